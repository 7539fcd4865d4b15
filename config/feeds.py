"""Working out a project's sources from its first files.

The choices made for a source's newest file are recorded, so that later files are read alike, even
if they hold a single day. A wide file gets `count_column = ["*"]`, which picks up new columns.
"""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tocsin.alerts.strata import looks_like_a_stratum
from tocsin.errors import InputError
from tocsin.feeds.files import read_files
from tocsin.readers.checked import screened_file
from tocsin.readers.file import without_totals_file
from tocsin.readers.finding import dates_in_name, find_files, name_pattern
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import as_command
from tocsin.readers.rows.courses import Courses
from tocsin.readers.rows.screening import Screened
from tocsin.readers.rows.stocks import never_changing

MOST_READ = 10  # of a source's newest files


@dataclass(frozen=True)
class Feed:
    name: str
    path: str
    reading: dict[str, Any]
    """The choices made for the newest file, as settings, so that later files are read alike."""
    found: str


def find_feeds(files: Sequence[str], folder: Path, options: ReadOptions) -> list[Feed]:
    feeds: list[Feed] = []
    for place in _places(files, options):
        screened = _newest(without_totals_file(find_files(place), options), options)
        name = _unused(_name(place), [feed.name for feed in feeds])
        reading = _pinned(screened, options, folder)
        keys = reading.get("series_column", ())
        if strata := [key for key in keys if looks_like_a_stratum(key)]:
            reading["strata"] = strata
        feeds.append(Feed(name, _from(folder, place), reading, _found(screened)))
    return feeds


def _newest(paths: Sequence[Path], options: ReadOptions) -> Screened:
    """A file of a few days cannot show a population or a running total. Earlier ones can."""
    wording, newest = as_command("init", *paths), paths[-1]
    if len(paths) == 1:
        return screened_file(newest, options, wording).of_known_series(())
    longest = max(reversed(paths), key=lambda path: path.stat().st_size)
    if longest.stat().st_size >= 2 * newest.stat().st_size:
        fixed = list(screened_file(longest, options, wording).reading.fixed)
    else:
        merged = read_files(paths[-MOST_READ:], options, wording)
        fixed = never_changing(Courses.of_rows(merged.rows, merged.labels))
    options = options.model_copy(update={"ignore_column": (*options.ignore_column, *fixed)})
    return screened_file(newest, options, wording, first=False).of_known_series(())


def _places(files: Sequence[str], options: ReadOptions) -> list[Path]:
    """A path for each feed. Files whose names differ only in a date are one, as a pattern.

    So is a single dated file, or tomorrow's would go unread; unless its name is nothing but a date.
    """
    if "-" in files:
        raise InputError("A source must be a file. Save standard input to one first.")
    places: dict[Path, list[Path]] = {}
    given = dict.fromkeys(Path(file).expanduser().absolute() for file in files)
    for path in without_totals_file(list(given), options):
        pattern = Path(glob.escape(str(path.parent))) / name_pattern(path)
        places.setdefault(pattern if path.is_file() else path, []).append(path)
    return [
        pattern if len(paths) > 1 or _is_one_of_many(paths[0], pattern) else paths[0]
        for pattern, paths in places.items()
    ]


def _is_one_of_many(path: Path, pattern: Path) -> bool:
    named = path.is_file() and dates_in_name(path) and re.search(r"[^\W_]", pattern.stem)
    return bool(named) and all(map(dates_in_name, find_files(pattern)))


def _name(place: Path) -> str:
    stem = name_pattern(place.resolve()).partition(".")[0]
    return re.sub(r"[\W_]+", "_", stem).strip("_") or place.parent.name or "counts"


def _unused(name: str, taken: list[str]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 3))
    return next(one for one in (name, *numbered) if one not in taken)


def _from(folder: Path, path: Path) -> str:
    """Relative for a path within the project, which can then be moved."""
    path = path.parent.resolve() / path.name if path.name != ".." else path.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _pinned(screened: Screened, options: ReadOptions, folder: Path) -> dict[str, Any]:
    choices, given = dict(screened.reading.choices), options.given()
    given.pop("timezone", None)  # a setting of the whole project
    if screened.reading.calendar == "assumed":  # a week 53 may yet show another
        del choices["week_system"]
    if options.ignore_column:
        given["ignore_column"] = [
            *dict.fromkeys([*options.ignore_column, *choices.get("ignore_column", [])])
        ]
    if options.totals_file:
        given["totals_file"] = _from(folder, Path(options.totals_file))
    return choices | given


def _found(screened: Screened) -> str:
    dates, series = screened.kept["date"], screened.kept["series"].nunique()
    return f"Found: {series:,} series from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}."
