import asyncio
from datetime import timedelta
from importlib import import_module

import numpy as np
import pytest
from sqlalchemy import ARRAY, MetaData, Table, create_engine, event, func, insert, literal, select
from sqlalchemy.dialects.postgresql import array
from sqlalchemy.ext.asyncio import create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from pg_uddsketch import Sketch
from pg_uddsketch.sqlalchemy import UDDSKETCH


class Base(DeclarativeBase):
    pass


class Service(Base):
    __tablename__ = "services"
    id: Mapped[int] = mapped_column(primary_key=True)
    latency: Mapped[Sketch | None] = mapped_column(UDDSKETCH)
    days: Mapped[list[Sketch] | None] = mapped_column(ARRAY(UDDSKETCH))


@pytest.fixture(params=["psycopg", "psycopg_async", "psycopg2", "asyncpg"])
def driver(request):
    return request.param


@pytest.fixture
def run(database, driver):
    """Calls a function with a session, in a transaction that is rolled back."""

    def in_session(connection, work):
        Base.metadata.create_all(connection)
        with Session(connection) as session:
            work(session)

    async def run_async(engine, work):
        async with engine.connect() as connection:
            await connection.run_sync(in_session, work)
        await engine.dispose()

    def run(work, registered=False):
        url = f"postgresql+{driver}:///{database}"
        is_async = "async" in driver
        engine = create_async_engine(url) if is_async else create_engine(url)
        if registered and driver != "asyncpg":
            module = import_module(f"pg_uddsketch.{driver.removesuffix('_async')}")
            events = engine.sync_engine if is_async else engine
            event.listen(events, "connect", lambda conn, _: module.register_uddsketch(conn))
        if is_async:
            return asyncio.run(run_async(engine, work))
        with engine.connect() as connection:
            in_session(connection, work)
        engine.dispose()

    return run


@pytest.mark.parametrize("registered", [False, True])
def test_models_and_expressions(run, registered):
    def work(session):
        first, second = Service(latency=Sketch([1, 2])), Service(latency=Sketch([3]))
        session.add_all([first, second, Service()])
        session.flush()
        first.latency += Sketch([4])
        second.latency = Sketch([5]) + Service.latency + Sketch([6])
        session.flush()
        session.expire_all()
        assert (first.latency, second.latency) == (Sketch([1, 2, 4]), Sketch([3, 5, 6]))

        merged = func.rollup(Service.latency, type_=UDDSKETCH)
        less = (merged - Sketch([1])).percentile(0)
        query = select(merged, merged.percentile(0.5, "cont"), merged.rank(3), less)
        assert session.execute(query).one() == (Sketch(range(1, 7)), 3.5, 0.5, 2)

        query = select(Service.id).where(Service.latency == first.latency)
        assert session.scalars(query).all() == [first.id]
        inline = query.compile(session.bind, compile_kwargs={"literal_binds": True})
        assert session.connection().exec_driver_sql(str(inline)).all() == [(first.id,)]

    run(work, registered)


def test_lists_of_fractions_and_durations(run):
    def work(session):
        session.add_all([Service(latency=Sketch([1, 2, 3])), Service()])
        latency, ask = Service.latency, lambda answer: session.scalars(select(answer)).all()
        for fractions in [0, 0.75], (0, 0.75), np.array([0, 0.75]), array([0.0, 0.75]):
            assert ask(latency.percentile(fractions, "cont")) == [[1, 2.5], None]
        assert ask(latency.percentile([0, 1])) == [[1, 3], None]
        assert ask(latency.percentile([])) == [[], None]
        for duration in timedelta(seconds=3), literal(timedelta(seconds=3)):
            assert ask(latency.rank(duration)) == [1, None]

    run(work)


def test_arrays_and_reflection(run):
    def work(session):
        table = Table("services", MetaData(), autoload_with=session.connection())
        assert isinstance(table.c.latency.type, UDDSKETCH)
        days = [Sketch([1]), None, Sketch()]
        session.execute(insert(table), {"days": days})
        assert session.execute(select(table.c.latency, table.c.days)).one() == (None, days)

    run(work, registered=True)
