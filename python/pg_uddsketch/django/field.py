"""The model field."""

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db.migrations.serializer import BaseSerializer, Serializer
from django.db.models import Field, Model
from django.db.models.expressions import Combinable

from .._catalog import to_sketch
from .._native import Sketch

if TYPE_CHECKING:
    _Field = Field[Sketch | Combinable, Sketch]
else:
    _Field = Field


class SketchField(_Field):
    """A column of `Sketch`. Nobody types one in, so forms leave it out."""

    description = "Percentile sketch"
    empty_strings_allowed = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["editable"] = False
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> tuple[str, str, Sequence[Any], dict[str, Any]]:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["editable"]
        return name, path.replace("pg_uddsketch.django.field", "pg_uddsketch.django"), args, kwargs

    def db_type(self, connection: object) -> str:
        return "uddsketch"

    def from_db_value(self, value: object, expression: object, connection: object) -> Sketch | None:
        # `ArrayField` passes on the characters of an array that the driver did not split.
        if value == "{":
            raise TypeError(
                "this connection cannot read an array of sketches\n"
                "HINT:  It was opened before the extension was created, or before"
                " pg_uddsketch.django was imported. Close it, and query again."
            )
        return None if value is None else to_sketch(value)

    def get_default(self) -> Any:
        # With `default=Sketch(...)`, rows must not share the one object, which `add` changes.
        default = super().get_default()
        return copy(default) if isinstance(default, Sketch) else default

    def get_prep_value(self, value: object) -> str | None:
        return None if value is None else to_sketch(value).to_json()

    def to_python(self, value: object) -> Sketch | None:
        try:
            return None if value is None else to_sketch(value)
        except (TypeError, ValueError) as error:
            raise ValidationError(str(error), code="invalid") from error

    def value_to_string(self, obj: Model) -> str:
        return to_sketch(self.value_from_object(obj)).to_json()


class _SketchSerializer(BaseSerializer):
    """Writes a `Sketch`, such as a field's `db_default`, into a migration."""

    def serialize(self) -> tuple[str, set[str]]:
        return f"pg_uddsketch.Sketch.from_json({self.value.to_json()!r})", {"import pg_uddsketch"}


Serializer.register(Sketch, _SketchSerializer)
