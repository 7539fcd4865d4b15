"""Flags that several commands share. Each one is the setting of the same name."""

import datetime as dt
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from tocsin.errors import InputError

if TYPE_CHECKING:
    from tocsin.config.project import Project

Folder = Annotated[Path, Option("--dir", help="The project's folder.")]
Files = Annotated[
    list[str] | None,
    Argument(metavar="[FILE]...", help="Files, folders or patterns.", show_default=False),
]
Text, Texts = str | None, list[str] | None

READING: dict[str, Any] = {
    "date_column": Annotated[Text, Option(help="The column of dates.")],
    "count_column": Annotated[Texts, Option(help="A column of counts. Repeatable.")],
    "series_column": Annotated[Texts, Option(help="A column that tells series apart. Repeatable.")],
    "total_column": Annotated[Text, Option(help="The column of totals to scale the counts by.")],
    "covariate_column": Annotated[Texts, Option(help="Such as temperature. Repeatable.")],
    "as_of_column": Annotated[Text, Option(help="The column that says when a row became known.")],
    "day_first": Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read 01/02/2024.")
    ],
    "timezone": Annotated[Text, Option(help="The zone that sets the day, such as Europe/Berlin.")],
}

PREPARING: dict[str, Any] = {
    "holidays": Annotated[Text, Option(help="The holiday calendar, such as US or GB-WLS.")],
    "dropouts": Annotated[
        bool | None, Option("--dropouts/--no-dropouts", help="Find closed days and outages.")
    ],
    "total_series": Annotated[
        Texts, Option(help="Scale by the sum of the series that fit this pattern. Repeatable.")
    ],
}

SCORING: dict[str, Any] = {
    "method": Annotated[Texts, Option(help="A preset or FORECASTER+MONITOR. Repeatable.")],
    "alert_rate": Annotated[float | None, Option(help="The p-value below which a day is red.")],
    "false_alert_days": Annotated[
        float | None, Option(help="The rate as one false red alert per this many days and series.")
    ],
    **PREPARING,
}

TRIAGE: dict[str, Any] = {
    "min_excess": Annotated[float | None, Option(help="Leave out alerts with fewer excess cases.")],
}

Command = Callable[..., None]


def with_flags(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Add these flags to a command. Those that the user gives arrive in its `flags` argument."""
    shared = {name: kind for group in groups for name, kind in group.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in shared}
            command(flags={k: v for k, v in values.items() if v not in (None, [])}, **arguments)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "flags"]
        keyword = inspect.Parameter.KEYWORD_ONLY
        added = [inspect.Parameter(n, keyword, default=None, annotation=shared[n]) for n in shared]
        gather.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
        gather.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
        return gather

    return decorate


def load_project(folder: Path, flags: dict[str, Any] | None = None) -> "Project":
    from tocsin.config.project import Project

    return Project.load(folder, flags)


def parse_date(text: str | None, flag: str, project: "Project") -> dt.date | None:
    if text is None:
        return None
    if text in ("today", "yesterday"):
        return project.settings.date_at() - dt.timedelta(days=text == "yesterday")
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"{flag} '{text}' is not a date. Write it as 2024-03-09, today or yesterday."
        ) from None
