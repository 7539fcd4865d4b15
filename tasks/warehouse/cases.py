"""Which files hold the rows behind a count."""

import datetime as dt
import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from tocsin.arrays import day_date, day_number
from tocsin.config.settings import GROUPS, Settings
from tocsin.errors import InputError, InputWarning
from tocsin.output import rows_of
from tocsin.readers.cases import rows_behind
from tocsin.readers.columns.codes import bare
from tocsin.readers.columns.names import CLUSTERS, Labels
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions
from tocsin.reports.words import number
from tocsin.steps import Step
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.lineage import Lineage, parts_table
from tocsin.tasks.warehouse.scores import chosen
from tocsin.tasks.warehouse.series import labels_in, scored_series, step_in

Cells = set[tuple[object, int]]


@dataclass(frozen=True)
class Origins:
    """A count, and for each file the series and days that it gave."""

    told: str
    days: range
    files: Mapping[tuple[Path, str], Cells]
    """By the file, and its reading settings as JSON."""

    def read(self) -> tuple[pd.DataFrame, str]:
        parts = []
        for (path, options), cells in self.files.items():
            try:
                given = ReadOptions.model_validate_json(options)
                rows = rows_behind(path, given, partial(_is_among, cells), self.days)
            except (InputError, OSError) as error:
                cause = getattr(error, "strerror", None) or error
                warnings.warn(
                    f"The rows of {path} are left out: {cause}", InputWarning, stacklevel=2
                )
            else:
                parts.append((path.name, rows))
        if self.files and not parts:
            raise InputError(
                "No file behind this count can be read. tocsin stores only the counts."
            )
        if not parts:
            return pd.DataFrame(), f"{self.told} No file has a row for it."
        names, tables = zip(*parts, strict=True)
        rows = pd.concat(tables, keys=names, names=["file", "line"]).reset_index(
            allow_duplicates=True
        )
        return rows, f"{self.told} Its files now have {rows_of(len(rows))}."


def _forms(labels: Labels) -> set[object]:
    """From one export to the next, key columns may be renamed, or change places."""
    values = tuple(map(bare, labels.values()))
    return {values, frozenset(zip(map(folded, labels), values, strict=True))}


def _is_among(cells: Cells, labels: Labels, day: int) -> bool:
    return any((form, day) in cells for form in _forms(labels))


def find_cases(
    warehouse: Warehouse, settings: Settings, name: str, date: dt.date | None
) -> Origins:
    series = scored_series(warehouse, name)
    name, step = series["name"], step_in(series)
    if series["source"] == GROUPS:
        raise InputError(f"'{name}' is a group. Ask for one of its series.")
    if CLUSTERS in labels_in(series).values():
        raise InputError(
            f"'{name}' is a search for clusters. Ask for the series of one of its places."
        )
    scores = chosen(
        warehouse, settings, "of_series", names=[name], last=date or dt.date.max, periods=1
    )
    period = step.period(day_number(date or scores["date"].max()))
    if not (scores["date"] == pd.Timestamp(step.date(period))).any():
        raise InputError(f"'{name}' has no count for {step.named(period)}. Check --date.")
    days = range(step.first_day(period), step.last_day(period) + 1)
    parts = Lineage(warehouse, settings).counted_in(series)
    wanted, aliases = parts_table(parts), settings.reading(series["source"]).aliases
    span = {"first": day_date(days[0]), "last": day_date(days[-1])}
    files: dict[tuple[Path, str], Cells] = {}
    for part, day, path, options, week_start in warehouse.run(
        "observations/files", wanted=wanted, **span
    ):
        reading = json.dumps(
            _reading(json.loads(options) | {"aliases": aliases}, Step.stored(week_start))
        )
        files.setdefault((Path(path), reading), set()).update(
            (form, day) for form in _forms(parts[part][max(parts[part])])
        )
    count = scores["count"].iloc[0]
    told = f"{name} has {'no count' if pd.isna(count) else number(count)} {step.at(period)}."
    return Origins(told, days, files)


def _reading(stored: dict[str, Any], sent: Step) -> dict[str, Any]:
    """As the file was read then, which may have been in the calendar of the files before it."""
    given = {name: value for name, value in stored.items() if name in ReadOptions.model_fields}
    return {"week_system": sent.system, **given} if sent.system else given
