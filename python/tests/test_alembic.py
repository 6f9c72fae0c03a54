"""The migration that Alembic generates runs as it is written."""

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import ARRAY, Column, DateTime, Double, Index, MetaData, Table, create_engine, text

from pg_uddsketch import Sketch
from pg_uddsketch.sqlalchemy import UDDSKETCH

ENVIRONMENT = """
from alembic import context
from pg_uddsketch.alembic import render_item

with context.config.attributes["engine"].begin() as connection:
    target_metadata = context.config.attributes["metadata"]
    context.configure(connection, target_metadata=target_metadata, render_item=render_item)
    context.run_migrations()
"""


@pytest.mark.parametrize("sketches", [UDDSKETCH, ARRAY(UDDSKETCH)], ids=["one", "array"])
def test_a_generated_migration_runs_and_settles(new_database, tmp_path, sketches):
    engine = create_engine(f"postgresql+psycopg:///{new_database('CREATE EXTENSION uddsketch')}")
    metadata, config = MetaData(), Config(tmp_path / "alembic.ini")
    requests = Table("requests", metadata, Column("latency", Double), Column("at", DateTime))
    Table("days", metadata, Column("latency", sketches))
    options = {"error": 0.01, "pages_per_range": 16}
    Index("percentiles", *requests.c, postgresql_using="uddsketch", postgresql_with=options)
    command.init(config, str(tmp_path / "migrations"))
    (tmp_path / "migrations/env.py").write_text(ENVIRONMENT)
    config = Config(tmp_path / "alembic.ini", attributes={"engine": engine, "metadata": metadata})

    def migrate():
        command.revision(config, autogenerate=True)
        command.upgrade(config, "head")
        command.check(config)

    migrate()
    empty = Sketch().to_json()
    requests.append_column(Column("later", UDDSKETCH, server_default=empty))
    migrate()
    with engine.connect() as connection:
        assert connection.scalar(text("SELECT pg_get_indexdef('percentiles'::regclass)")) == (
            "CREATE INDEX percentiles ON public.requests USING uddsketch (latency, at)"
            " WITH (error='0.01', pages_per_range='16')"
        )
        assert connection.scalar(requests.insert().returning(requests.c.later)) == Sketch()
    command.downgrade(config, "base")
    engine.dispose()
