"""Refusing a file with advice that works.

A check names its cause, and the settings that might settle it. Each is then tried on the file,
which may show further causes. The message has them all, and only the commands that read it.
"""

import os
import shlex
import subprocess
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tocsin.errors import TYPED, InputError
from tocsin.output import toml_value
from tocsin.readers.options import ReadOptions

MOST_TRIALS = 24
MOST_COMMANDS = 8

Settings = Mapping[str, Any]
Wording = Callable[[ReadOptions, Settings], str]
"""How to tell a user to make these changes to the settings."""


class Remedy(NamedTuple):
    when: str
    """Such as 'if each row is one visit'."""
    settings: Settings


class Refusal(InputError):
    """The message starts with the file's name. `otherwise` is advice that cannot be tried."""

    def __init__(self, cause: str, remedies: Sequence[Remedy] = (), otherwise: str = "") -> None:
        super().__init__(f"{cause} {otherwise}".strip())
        self.cause, self.remedies, self.otherwise = cause, remedies, otherwise


class _Way(NamedTuple):
    """Where some remedies lead, and the further refusals that were met on the way."""

    whens: tuple[str, ...]
    changes: Settings
    met: tuple[InputError, ...]
    reads: bool


def advised(
    refusal: Refusal,
    place: str,
    options: ReadOptions,
    attempt: Callable[[ReadOptions], object],
    wording: Wording,
) -> InputError:
    """`attempt` reads the file with other settings, or raises."""
    ways = list(_ways(refusal, {}, options, attempt, iter(range(MOST_TRIALS))))
    good = [way for way in ways if way.reads][:MOST_COMMANDS]
    further = next(iter(good or ways)).met if ways else ()
    causes = dict.fromkeys(_without_place(error, place) for error in (refusal, *further))
    lines = [refusal.cause, *list(causes)[1:]]
    for way in good:
        when = "; ".join(filter(None, way.whens)) or "to read it"
        lines.append(f"{_capital(when)}: {wording(options, way.changes)}")
    last = [error.otherwise for error in (refusal, *further) if isinstance(error, Refusal)]
    return InputError("\n".join(dict.fromkeys(filter(None, [*lines, *last]))))


def _ways(
    refusal: Refusal,
    so_far: Settings,
    options: ReadOptions,
    attempt: Callable[[ReadOptions], object],
    trials: Iterator[int],
) -> Iterator[_Way]:
    for when, settings in refusal.remedies:
        if any(
            so_far.get(name, value) != value and isinstance(value, bool)
            for name, value in settings.items()
        ):
            continue  # it would undo the choice that led here
        changes = {**so_far, **settings}
        if changes == so_far or next(trials, None) is None:
            continue
        try:
            attempt(options.model_copy(update=changes))
        except InputError as error:
            rest = (
                _ways(error, changes, options, attempt, trials)
                if isinstance(error, Refusal)
                else ()
            )
            for way in list(rest) or [_Way((), changes, (), False)]:
                yield way._replace(whens=(when, *way.whens), met=(error, *way.met))
        else:
            yield _Way((when,), changes, (), True)


def _without_place(error: InputError, place: str) -> str:
    text = (error.cause if isinstance(error, Refusal) else str(error)).removeprefix(place)
    return f"It{text}" if text.startswith(" ") else _capital(text.lstrip(":, "))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def as_command(verb: str, *files: Path | str) -> Wording:
    """The whole command: the one that was typed, or else one for these files and settings."""

    def wording(options: ReadOptions, changes: Settings) -> str:
        if typed := TYPED.get():
            return f"tocsin {_quoted(_without(typed, changes))} {as_flags(changes)}".strip()
        settings = options.model_copy(update=changes).model_dump(exclude_defaults=True)
        settings.pop("aliases", None)  # it has no flag
        return f"tocsin {verb} {_quoted(list(map(str, files)))} {as_flags(settings)}".strip()

    return wording


def _without(typed: Sequence[str], changes: Settings) -> list[str]:
    kept, words = [], iter(typed)
    for word in words:
        flag, equals, _ = word.partition("=")
        name = (
            flag.removeprefix("--").removeprefix("no-").replace("month-", "day-").replace("-", "_")
        )
        if not flag.startswith("--") or name not in changes:
            kept.append(word)
        elif not (equals or isinstance(changes[name], bool)):
            next(words, None)  # its value
    return kept


def as_flags(settings: Settings) -> str:
    return _quoted([word for name, value in settings.items() for word in _flag(name, value)])


def _quoted(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _flag(name: str, value: Any) -> list[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return [
            f"--{flag}" if value else "--month-first" if name == "day_first" else f"--no-{flag}"
        ]
    values = value if isinstance(value, tuple) else (value,)
    return [word for one in values for word in (f"--{flag}", "tab" if one == "\t" else str(one))]


def as_settings(source: str) -> Wording:
    """A flag holds for one run, so a source of tocsin.toml needs its lines changed."""

    def wording(_options: ReadOptions, changes: Settings) -> str:
        lines = [
            f"no {name}" if value in (None, ()) else f"{name} = {_on_one_line(value)}"
            for name, value in changes.items()
        ]
        return f"give the source '{source}' in tocsin.toml {' and '.join(lines)}"

    return wording


def _on_one_line(value: Any) -> str:
    return (
        f"[{', '.join(map(toml_value, value))}]" if isinstance(value, tuple) else toml_value(value)
    )
