"""Rendering a template. Every value is escaped, and a page loads nothing from anywhere."""

from functools import cache
from pathlib import PurePath
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from tocsin.reports import words


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("tocsin.reports")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": words.number,
        "signed": words.signed,
        "chance": words.chance,
        "day": words.day,
        "zip": zip,
        "file_name": lambda path: PurePath(path).name,
    }
    return environment


def render(package: str, template: str, /, **values: Any) -> str:
    """A template of that package, which may use the shared ones."""
    return _environment(package).get_template(template).render(**values)
