"""What migrations create."""

from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.indexes import PostgresIndex
from django.contrib.postgres.operations import CreateExtension

from .connections import register_type


class UddsketchExtension(CreateExtension):
    """Creates the extension, unless it exists."""

    def __init__(self) -> None:
        super().__init__("uddsketch")

    def database_forwards(
        self, app_label: str, schema_editor: Any, from_state: Any, to_state: Any
    ) -> None:
        super().database_forwards(app_label, schema_editor, from_state, to_state)
        # A later migration on this connection may move sketches.
        register_type(schema_editor.connection, refresh=True)


class SketchIndex(PostgresIndex):
    """The percentile index. Its `fields` are the value, the time, then all other columns."""

    suffix = "uddsketch"

    def __init__(
        self,
        *,
        fields: Sequence[str],
        error: float | None = None,
        pages_per_range: int | None = None,
        store_rows: bool | None = None,
        **kwargs: Any,
    ) -> None:
        if not isinstance(store_rows, bool | None):
            raise TypeError(f"store_rows must be True or False, not {store_rows!r}")
        self.error, self.pages_per_range, self.store_rows = error, pages_per_range, store_rows
        super().__init__(fields=fields, **kwargs)

    def check(self, *args: Any, **kwargs: Any) -> list[Any]:
        """Django 6 asks for the app `django.contrib.postgres`, of which this index uses nothing."""
        messages = super().check(*args, **kwargs)  # type: ignore[misc, unused-ignore]
        return [message for message in messages if message.id != "postgres.E005"]

    def deconstruct(self) -> tuple[str, Sequence[Any], dict[str, Any]]:
        path, args, kwargs = super().deconstruct()
        path = path.replace("pg_uddsketch.django.schema", "pg_uddsketch.django")
        return path, args, kwargs | self._options()

    def get_with_params(self) -> list[str]:
        return [f"{name} = {value!r}" for name, value in self._options().items()]

    def _options(self) -> dict[str, float]:
        options: dict[str, float] = {}
        if self.error is not None:
            options["error"] = float(self.error)
        if self.pages_per_range is not None:
            options["pages_per_range"] = int(self.pages_per_range)
        if self.store_rows is not None:
            options["store_rows"] = self.store_rows
        return options
