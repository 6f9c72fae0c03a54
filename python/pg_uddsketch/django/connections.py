"""Tells Django's driver about the type, at the cost of one query for each new connection.

`SketchField` converts single sketches itself. Only the driver can split an array of them, as
`ArrayAgg` returns, or send a `Sketch` that no field describes, as in `Coalesce("latency", sketch)`.
A raw cursor still gives each sketch as text.
"""

from importlib import import_module
from typing import Any

from django.db import connections
from django.db.backends.base.base import NO_DB_ALIAS
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.dispatch import receiver


@receiver(connection_created)
def register_type(connection: Any, *, refresh: bool = False, **signal: object) -> None:
    is_open = connection.connection is not None
    if connection.vendor == "postgresql" and connection.alias != NO_DB_ALIAS and is_open:
        # The modules for Psycopg 3 and 2 have the names of the drivers.
        driver = import_module(f"pg_uddsketch.{connection.Database.__name__}")
        with connection.wrap_database_errors:
            driver.register_for_text(connection.connection, refresh=refresh)


@receiver(post_migrate)
def register_after_migrating(using: str, **signal: object) -> None:
    """A migration may have created the extension in plain SQL."""
    register_type(connections[using])
