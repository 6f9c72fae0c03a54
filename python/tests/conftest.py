import importlib
import itertools
import os
import sys

import psycopg
import pytest

# Django takes Psycopg 2 only if it cannot import Psycopg 3, which the fixtures still need.
if os.environ.get("DJANGO_DRIVER") == "psycopg2":
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "psycopg", None)
        importlib.import_module("django.db.backends.postgresql.base")

ODD_SCHEMA = '"Odd ""schema"" %s"'
_numbers = itertools.count()


@pytest.fixture(scope="session")
def new_database():
    """Makes a database, runs some statements in it, and returns its name."""
    if "UDDSKETCH_SCRATCH" not in os.environ:
        pytest.skip("needs the throwaway server of `make test ARGS=python`")

    def make(*statements, options=""):
        name = f"python_{os.getpid()}_{next(_numbers)}"
        with psycopg.connect(autocommit=True) as conn:
            conn.execute(f"CREATE DATABASE {name} TEMPLATE template0 {options}")
        with psycopg.connect(dbname=name) as conn:
            for statement in statements:
                conn.execute(statement)
        return name

    return make


@pytest.fixture(scope="session")
def bare_database(new_database):
    """Without the extension, but with another's type of the same name."""
    return new_database("CREATE TYPE uddsketch AS (x int)")


@pytest.fixture(scope="session")
def database(new_database):
    return new_database("CREATE EXTENSION uddsketch")


@pytest.fixture(scope="session")
def hidden_database(new_database):
    """The extension is off the search path, where another type has its name."""
    return new_database(
        f"CREATE SCHEMA {ODD_SCHEMA}",
        f"CREATE EXTENSION uddsketch SCHEMA {ODD_SCHEMA}",
        "CREATE TYPE uddsketch AS (x int)",
    )


@pytest.fixture(params=["public", "off the path"])
def anywhere(request, database, hidden_database):
    """A database, and the statement that makes its table of a sketch and an array of them."""
    name, schema = (
        (database, "public") if request.param == "public" else (hidden_database, ODD_SCHEMA)
    )
    return name, f"CREATE TEMP TABLE t (one {schema}.uddsketch, many {schema}.uddsketch[])"


@pytest.fixture(scope="session")
def server(database):
    """Asks the server for one row, through none of our adapters."""
    with psycopg.connect(dbname=database, autocommit=True) as conn:
        yield lambda query, *parameters: conn.execute(query, parameters).fetchone()
