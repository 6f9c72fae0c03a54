"""Makes Alembic's generated migrations import this package."""

from typing import Any, Literal

from .sqlalchemy import UDDSKETCH

__all__ = ["render_item"]


def render_item(kind: str, item: object, context: Any) -> str | Literal[False]:
    """Pass this as `render_item` to `context.configure`. It returns False for all but our type."""
    if kind != "type" or type(item) is not UDDSKETCH:
        return False
    context.imports.add("import pg_uddsketch.sqlalchemy")
    return "pg_uddsketch.sqlalchemy.UDDSKETCH()"
