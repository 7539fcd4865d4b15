"""`tocsin.read_counts`: files in, one clean long frame out.

A roll-up in the frame is missing on a day when any part that has begun is. The frame's `attrs`
remember its parts, so `tocsin.detect` scores it as a run does, unless its rows are changed or a
part is removed.
"""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import day_numbers, timestamps
from tocsin.errors import InputError
from tocsin.feeds.files import read_files, tell_of
from tocsin.feeds.merged import Merged
from tocsin.feeds.sums import plain_sum, roll_ups
from tocsin.feeds.zeros import may_omit_zeros
from tocsin.readers.columns.keys import series_column
from tocsin.readers.columns.names import Labels
from tocsin.readers.finding import find_files
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import as_command
from tocsin.series import RawSeries
from tocsin.steps import step_of

ATTRIBUTE = "tocsin"
"""In the frame's `attrs`: the series' keys, roll-ups and steps, as JSON, which is quick to copy."""

_PLURALS = ("count_columns", "series_columns", "covariate_columns", "ignore_columns")


def read_counts(source: str | Path | Sequence[str | Path], **options: Any) -> pd.DataFrame:
    """Read files, folders or patterns into a frame of date, series and count.

    The keywords are the reading settings of docs/settings.md. Totals and covariates, if any, are
    further columns. Where files disagree about a day, the one that became known last holds.
    Rows that are set aside raise an InputWarning.
    """
    for plural in options.keys() & _PLURALS:
        if plural[:-1] in options:
            raise InputError(f"read_counts: give {plural} or {plural[:-1]}, not both.")
        options[plural[:-1]] = options.pop(plural)
    checked = ReadOptions.parse(options, "read_counts")
    patterns = [source] if isinstance(source, str | Path) else source
    paths = [path for pattern in patterns for path in find_files(pattern)]
    if not paths:
        raise InputError("Give at least one file.")
    merged = read_files(paths, checked, as_command("detect", *patterns))
    rows = _in_order(_with_derived(merged, checked.roll_up, len(paths) > 1))
    rows.attrs[ATTRIBUTE] = json.dumps(
        {"labels": merged.labels, "roll_up": checked.roll_up, "steps": merged.steps}
    )
    return rows


def labels_read(frame: pd.DataFrame) -> dict[str, Labels]:
    """Of the series that `read_counts` found, and their roll-ups. Other frames have none."""
    known = json.loads(frame.attrs.get(ATTRIBUTE, "{}"))
    read: dict[str, Labels] = known.get("labels", {})
    return read | {
        name: one.labels for name, one in roll_ups(read, known.get("roll_up", ())).items()
    }


def _with_derived(merged: Merged, roll_up: Sequence[str], several: bool) -> pd.DataFrame:
    """With the differences of running totals, the zeros that are left out, and the roll-ups."""
    rows = merged.rows
    step = max(merged.steps.values(), default=None) or step_of(day_numbers(rows["date"]))
    # Files of a week each may date it in different ways.
    asked = roll_up or merged.zeros or merged.cumulative or (several and step.weekly)
    if not (asked or (merged.zeros is None and may_omit_zeros(rows, step))):
        return rows
    surveys = merged.surveys()
    for survey in surveys:
        tell_of(survey)
    if not (asked or any(survey.recognised for survey in surveys)):
        return rows
    raw = {name: one for survey in surveys for name, one in survey.all_completed().items()}
    for name, total in roll_ups(merged.labels, roll_up).items():
        raw[name] = plain_sum(name, [raw[part] for part in total.parts])
    return _as_rows([raw[name] for name in sorted(raw)], rows)


def _as_rows(series: Collection[RawSeries], like: pd.DataFrame) -> pd.DataFrame:
    days = [one.step.first_day(one.reported_periods) for one in series]
    codes = np.repeat(np.arange(len(days)), list(map(len, days)))
    columns: dict[Any, Any] = {
        "date": timestamps(np.concatenate(days)),
        "series": series_column(codes, [one.name for one in series]),
    }
    for name in like.columns[2:]:
        own = (({**one.covariates, "count": one.count, "total": one.total}, one) for one in series)
        columns[name] = np.concatenate(
            [values.get(name, one.count * np.nan)[one.reported] for values, one in own]
        )
    return pd.DataFrame(columns, copy=False)


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """By series and date, with the names as plain text. Integer codes make both steps quick."""
    codes = rows["series"].cat.codes.to_numpy(np.int64)
    key = (codes << 32) + day_numbers(rows["date"])
    if np.any(key[1:] < key[:-1]):
        order = np.argsort(key, kind="stable")
        rows, codes = rows.take(order), codes[order]
    names = rows["series"].cat.categories.array.take(codes)
    return rows.assign(series=names).reset_index(drop=True)
