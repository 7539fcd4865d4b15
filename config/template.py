"""The commented tocsin.toml that `tocsin init` writes."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from tocsin.config.feeds import Feed
from tocsin.config.settings import Settings
from tocsin.output import toml_value
from tocsin.scoring.options import DEFAULT_METHOD

_MEANINGS = {
    "count_column": "The counts: '*' is every column of numbers, even new ones; '' has no header.",
    "series_column": "The values of these columns, joined by ' / ', name the series.",
    "strata": "Alerts that differ only in these (places, ages) are one event. A guess: check it.",
    "ignore_column": "Columns that are neither counts nor part of a name.",
    "total_column": "The counts are monitored as a share of this total.",
    "line_list": "Each row is one visit. Only the counts of each day are stored.",
    "cumulative": "The counts are running totals, from which new cases are worked out.",
    "day_first": "Whether 01/02/2024 is the 1st of February.",
    "week_system": "The weeks are iso (from Monday), mmwr (from Sunday) or consecutive.",
    "decimal": "The decimal mark.",
    "where": "Keep only the rows that meet these conditions.",
    "roll_up": "Add a series 'All' that sums over each of these series columns.",
    "blank_is_zero": "Whether an empty cell means 0. By default it is usually missing.",
    "absent_is_zero": "Whether a day without a row means 0. By default this is guessed.",
    "unit": "What is counted, in the words of the report.",
}
_EXAMPLES = {
    "where": ["region!=Unknown"],
    "roll_up": ["region"],
    "blank_is_zero": True,
    "absent_is_zero": True,
    "unit": "visits",
}


def settings_text(feeds: Sequence[Feed], given: Mapping[str, Any]) -> str:
    """`given` holds the settings of the whole project that the user chose."""
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["toml"] = toml_value
    text = (files("tocsin.config") / "template.toml.jinja").read_text("utf-8")

    def setting(name: str, example: Any) -> str:
        return f"{'# ' * (name not in given)}{name} = {toml_value(given.get(name, example))}"

    others = [setting(name, None) for name in given if f'setting("{name}"' not in text]
    return environment.from_string(text).render(
        setting=setting,
        other_settings=["", *others] if others else [],
        sources=feeds,
        meanings=_MEANINGS,
        examples=_EXAMPLES,
        default_method=DEFAULT_METHOD,
        default_schedule=Settings.model_fields["schedule"].default,
    )
