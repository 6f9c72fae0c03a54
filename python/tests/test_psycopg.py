import asyncio
import gc

import psycopg
import pytest
from psycopg.rows import dict_row

from pg_uddsketch import Sketch
from pg_uddsketch.psycopg import register_uddsketch, register_uddsketch_async

ROW = (Sketch([1.5, -2]), [Sketch(), None, Sketch(range(500))])


@pytest.fixture
def conn(anywhere):
    database, create_table = anywhere
    with psycopg.connect(dbname=database) as conn:
        register_uddsketch(conn)
        conn.execute(create_table)
        yield conn


@pytest.mark.parametrize("placeholder", ["%s", "%t", "%b"])
@pytest.mark.parametrize("binary", [False, True])
def test_parameters_and_results(conn, placeholder, binary):
    conn.execute(f"INSERT INTO t VALUES ({placeholder}, {placeholder}), (NULL, NULL)", ROW)
    assert conn.execute("TABLE t", binary=binary).fetchall() == [ROW, (None, None)]


def test_binding_on_the_client(conn):
    assert psycopg.ClientCursor(conn).execute("SELECT %s, %s", ROW).fetchone() == ROW


@pytest.mark.parametrize("form", ["text", "binary"])
def test_copy(conn, form):
    with conn.cursor().copy(f"COPY t FROM STDIN (FORMAT {form})") as copy:
        copy.write_row(ROW)
    with conn.cursor().copy(f"COPY t FROM STDIN (FORMAT {form})") as copy:
        copy.set_types(["uddsketch", "uddsketch[]"])
        copy.write_row(ROW)
    with conn.cursor().copy(f"COPY t TO STDOUT (FORMAT {form})") as copy:
        copy.set_types(["uddsketch", "uddsketch[]"])
        assert list(copy.rows()) == [ROW, ROW]


def test_async(anywhere):
    async def main():
        async with await psycopg.AsyncConnection.connect(dbname=anywhere[0]) as conn:
            await register_uddsketch_async(conn)
            assert conn.info.transaction_status.name == "IDLE"
            return await (await conn.execute("SELECT %s, %s", ROW)).fetchone()

    assert asyncio.run(main()) == ROW


@pytest.mark.parametrize("encoding", ["UTF8", "SQL_ASCII"])
def test_registering_keeps_to_its_connection_and_leaves_it_idle(
    database, hidden_database, encoding
):
    options = {"row_factory": dict_row, "client_encoding": encoding}
    with (
        psycopg.connect(dbname=database, **options) as first,
        psycopg.connect(dbname=hidden_database, **options) as second,
    ):
        register_uddsketch(first)
        register_uddsketch(second)
        for conn in first, second:
            assert conn.info.transaction_status.name == "IDLE"
            assert conn.execute("SELECT %s AS s", ROW[:1]).fetchone() == {"s": ROW[0]}


def test_connections_leave_no_classes_behind(database):
    def classes_after(connections):
        for _ in range(connections):
            with psycopg.connect(dbname=database) as conn:
                register_uddsketch(conn)
        gc.collect()
        return sum(isinstance(thing, type) for thing in gc.get_objects())

    assert classes_after(1) == classes_after(3)


def test_an_async_connection_is_pointed_to_its_function(database):
    async def main():
        async with await psycopg.AsyncConnection.connect(dbname=database) as conn:
            register_uddsketch(conn)

    with pytest.raises(TypeError, match="register_uddsketch_async"):
        asyncio.run(main())


def test_without_the_extension_the_error_says_what_to_do(bare_database):
    with psycopg.connect(dbname=bare_database) as conn:
        with pytest.raises(psycopg.ProgrammingError, match=f'{bare_database}"\n.*CREATE EXTENSION'):
            register_uddsketch(conn)
        conn.execute("CREATE SCHEMA s; CREATE EXTENSION uddsketch SCHEMA s")
        register_uddsketch(conn)
        assert conn.execute("SELECT %s, %s", ROW).fetchone() == ROW
        conn.rollback()
