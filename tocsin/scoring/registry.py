"""Every method by name. A line in its package's list puts a method in every command."""

from pkgutil import resolve_name
from typing import Any

from tocsin.errors import InputError, suggest
from tocsin.forecasters import FORECASTERS
from tocsin.model import Model
from tocsin.monitors import MONITORS
from tocsin.presets import PRESETS

KINDS = {"forecasters": FORECASTERS, "monitors": MONITORS, "presets": PRESETS}


def find(kind: str, name: str) -> type[Model]:
    """The class of a method. Only its own module is imported."""
    if name not in KINDS[kind]:
        raise InputError(
            f"There is no {kind[:-1]} '{name}'. {suggest(name, KINDS[kind])} "
            "A method is a preset or FORECASTER+MONITOR; `tocsin methods` lists them."
        )
    found: type[Model] = resolve_name(f"tocsin.{kind}.{KINDS[kind][name]}")
    return found


def catalogue() -> dict[str, list[dict[str, Any]]]:
    """Name, summary and default parameters of every method, by kind."""
    return {kind: [_entry(kind, name) for name in names] for kind, names in KINDS.items()}


def _entry(kind: str, name: str) -> dict[str, Any]:
    found = find(kind, name)
    return {
        "name": name,
        "summary": (found.__doc__ or "").partition("\n")[0],
        "parameters": {
            parameter: None if field.is_required() else field.default
            for parameter, field in found.model_fields.items()
        },
    }
