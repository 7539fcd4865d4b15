"""The base of all settings and parameters: typed, frozen, and checked once with plain errors."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from tocsin.errors import InputError, suggest

Item = TypeVar("Item")


def _listed(value: object) -> object:
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else (value,)


Several = Annotated[tuple[Item, ...], BeforeValidator(_listed)]
"""One value or a list of them, held as a tuple."""


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any], place: str) -> Self:
        """Build from a user's values, or raise an InputError that starts with `place`."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            faults = [_explain(cls, fault) for fault in error.errors()]
            raise InputError(f"{place}: {' '.join(faults)}") from None

    def given(self, among: type["Model"] | None = None) -> dict[str, Any]:
        """The values that the user set, as opposed to defaults; only the fields of `among`."""
        fields = (among or type(self)).model_fields
        return {name: getattr(self, name) for name in fields if name in self.model_fields_set}


def _explain(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    path = fault["loc"]
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    if fault["type"] == "extra_forbidden":
        return f"'{name}' is not a setting. {suggest(path[-1], _names_at(model, path[:-1]))}"
    if fault["type"] == "missing":
        return f"'{name}' must be given."
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    reason += "" if reason.endswith("?") else "."
    if not path or fault["type"] == "value_error":
        return f"'{name}': {reason}" if path else reason
    return f"'{name}' is {fault['input']!r}. {reason}"


def _names_at(model: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_within(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)
