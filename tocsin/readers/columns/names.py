"""A series' name and its key values, and what aliases and roll-ups make of them."""

import re
from collections.abc import Mapping

from tocsin.errors import InputError, suggest
from tocsin.readers.columns.keys import JOIN
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy

Labels = Mapping[str, str]
"""A series' value for each key. The key COLUMN has the rest of its name, if there is any."""

COLUMN = ""
ALL = "All"
CLUSTERS = "(clusters)"
"""It stands for the place in the name of a syndrome's scan."""
_A_SUM = re.compile(r"(?i)(all|total|overall)\b(?! (other|saints)).*|\w+wide|(ins)?gesamt|alle")


def labels_of(name: str, keys: Mapping[str, str]) -> Labels:
    rest = name[len(JOIN.join(keys.values()) + JOIN) :] if keys else name
    return {**keys, COLUMN: rest} if rest else keys


def name_of(labels: Labels) -> str:
    return JOIN.join(labels.values())


def keys_of(labels: Labels) -> dict[str, str]:
    return {key: value for key, value in labels.items() if key != COLUMN}


def is_a_sum(value: str) -> bool:
    """Such as 'All ages' or 'Citywide'."""
    return bool(_A_SUM.fullmatch(value))


def by_numbers(text: str) -> str:
    """A key that sorts 'Site 2' before 'Site 10'."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text)


def renamed(
    name: str, keys: Mapping[str, str], aliases: Mapping[str, str]
) -> tuple[str, dict[str, str]]:
    """An alias of the whole name overrides those of its values."""
    new = {folded(old): value for old, value in aliases.items()}
    labels = labels_of(name, keys)
    if whole := new.get(folded(name)):
        values = whole.split(JOIN, len(labels) - 1)
        fitting = len(values) == len(labels)
        return whole, keys_of(dict(zip(labels, values, strict=True))) if fitting else {}
    labels = {key: new.get(folded(value), value) for key, value in labels.items()}
    return name_of(labels), keys_of(labels)


def check_roll_up(options: ReadOptions, keys: Mapping[str, Labels], place: str) -> None:
    known = list(next(iter(keys.values()), {}))
    for name in options.roll_up:
        key = next((key for key in known if folded(key) == folded(name)), None)
        if key is None:
            raise InputError(
                f"{place}: --roll-up '{name}' is not a series column. {suggest(name, known)}"
            )
        for value in filter(is_a_sum, {values.get(key, "") for values in keys.values()}):
            rest = tuple(other for other in options.roll_up if other != name)
            raise Refusal(
                f"{place}: '{key}' has the value '{value}', which a roll-up would count twice.",
                [
                    Remedy("to keep the file's own sum", {"roll_up": rest}),
                    Remedy("to sum its parts anew", {"where": (*options.where, f"{key}!={value}")}),
                ],
            )
