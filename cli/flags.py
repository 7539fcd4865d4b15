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
Host = Annotated[str, Option(help="Needs TOCSIN_PASSWORD if other machines can reach it.")]
BoardPort = Annotated[
    int | None, Option(min=1, max=65535, help="The board's port. By default 4300, or a free one.")
]
Text, Texts = str | None, list[str] | None


def _switch(name: str, meaning: str) -> Any:
    return Annotated[bool | None, Option(f"--{name}/--no-{name}", help=meaning)]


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
    "week_system": Annotated[Text, Option(help="The weeks' calendar: iso, mmwr or consecutive.")],
    "ignore_column": Annotated[Texts, Option(help="A column to leave out. Repeatable.")],
    "totals_file": Annotated[Text, Option(help="A second file, with the totals by date.")],
    "line_list": _switch("line-list", "Each row is one visit."),
    "where": Annotated[Texts, Option(help="Keep COLUMN=VALUE or COLUMN!=VALUE. Repeatable.")],
    "roll_up": Annotated[Texts, Option(help="Add the sum over this series column. Repeatable.")],
    "blank_is_zero": _switch("blank-is-zero", "An empty cell means 0."),
    "absent_is_zero": _switch(
        "absent-is-zero", "A day or week without a row means 0. By default this is guessed."
    ),
    "sum_duplicates": _switch("sum-duplicates", "Add up the rows of one series and date."),
    "cumulative": _switch("cumulative", "The counts are running totals: take their differences."),
    "assume_daily": _switch("assume-daily", "Take as daily what looks weekly or cumulative."),
    "sheet": Annotated[Text, Option(help="A workbook's sheet, by name or by number from 1.")],
    "header_line": Annotated[int | None, Option(help="The line that names the columns.")],
    "encoding": Annotated[Text, Option(help="The encoding of the text, such as cp1250.")],
    "delimiter": Annotated[Text, Option(help="The character between cells, or the word tab.")],
    "decimal": Annotated[Text, Option(help="The decimal mark: a point or a comma.")],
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
    "sum_weeks": Annotated[Text, Option(help="Sum daily counts into whole weeks: iso or mmwr.")],
    **PREPARING,
}

TRIAGE: dict[str, Any] = {
    "min_excess": Annotated[float | None, Option(help="The fewest excess cases to rank an alert.")],
}

PLACING: dict[str, Any] = {
    "places": Annotated[Text, Option(help="Where the places are: a CSV, .geo or GeoJSON.")],
    "place_column": Annotated[Text, Option(help="The series column that names the places.")],
}

Command = Callable[..., None]


def with_flags(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Add these flags to a command. Those that the user gives arrive in its `flags` argument."""
    shared = {name: kind for group in groups for name, kind in group.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in shared}
            for name in filter(values.get, ("totals_file", "places")):  # a flow may run elsewhere
                values[name] = str(Path(values[name]).expanduser().resolve())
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


def files_to_load(project: "Project", files: list[str] | None, command: str) -> list[str] | None:
    """A mistyped path, or a folder without counts, is refused before anything starts."""
    paths = [path for _, path in project.inputs(files)] if files else None
    if not (paths or project.settings.sources or project.warehouse.exists()):
        raise project.no_counts(command)
    return paths
