"""Which files a path, folder or pattern stands for, and when each became known.

A file keeps that date when it is moved, or read with other settings. Without files on the command
line, `--as-of` dates only the new ones.
"""

import datetime as dt
import glob
import re
from contextlib import suppress
from pathlib import Path

from tocsin.errors import InputError

_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".psv", ".txt", ".gz", ".zip", ".parquet"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".json", ".jsonl", ".ndjson"),
}
_YEAR_FIRST = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?=\d{4}\b|\d{6}\b|\D|$)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-_.])(\d\d?)\2((?:19|20)\d\d)(?!\d)")
_WEEK = re.compile(r"(?i)(?<!\d)((?:19|20)\d\d)[-_. ]?(?:k?w|wk|week|ew|se)[-_. ]?([0-5]?\d)(?!\d)")


def find_files(pattern: str | Path, base: Path = Path()) -> list[Path]:
    """The files, oldest first: by the date in their names, or else by when they were changed."""
    path = base / Path(pattern).expanduser()
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        found = [
            file for file in found if file.stem.lower() not in ("readme", "license", "licence")
        ]
    elif path.exists():
        return [path]
    else:
        wanted = str(Path(pattern).expanduser())
        found = [base / name for name in glob.glob(wanted, root_dir=base, recursive=True)]  # noqa: PTH207
    files = [file for file in found if file.is_file() and not file.name.startswith((".", "~$"))]
    if not files:
        raise InputError(f"There is no file of counts at {path}. Check the path.")
    if all(dates_in_name(file) for file in files):
        return sorted(files, key=lambda file: (dates_in_name(file)[0], file.name))
    return sorted(files, key=lambda file: (file.stat().st_mtime_ns, file.name))


def dates_in_name(path: Path) -> list[dt.date]:
    """Every date that the file's name could mean, such as both readings of 02-03-2025.

    Failing any, a week such as 2025-W06 stands for its last day.
    """
    parts = [(year, month, day) for year, _, month, day in _YEAR_FIRST.findall(path.name)]
    for one, _, other, year in _YEAR_LAST.findall(path.name):
        parts += [(year, one, other), (year, other, one)]
    dates = []
    for year, month, day in parts:
        with suppress(ValueError):
            dates.append(dt.date(int(year), int(month), int(day)))
    return dates or [
        dt.date.fromisocalendar(int(year), 1, 7) + dt.timedelta(weeks=int(week) - 1)
        for year, week in _WEEK.findall(path.name)
    ]


def known_on(path: Path, last_day: dt.date, today: dt.date) -> dt.date:
    """The date in the name that most closely follows the file's last day; otherwise today."""
    return min([date for date in dates_in_name(path) if last_day <= date <= today] + [today])


def name_pattern(path: Path) -> str:
    """A pattern for the files whose names differ from this one only in their date."""
    name = glob.escape(path.name)
    for date in (_YEAR_FIRST, _YEAR_LAST, _WEEK):
        name = date.sub("*", name)
    return name
