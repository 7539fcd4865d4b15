"""Counts that a file implies: sums of a day's rows, zeros for absent days, and roll-ups."""

import datetime as dt
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, day_numbers, timestamps
from tocsin.errors import InputError, suggest
from tocsin.readers import limits
from tocsin.readers.columns.keys import JOIN, series_column
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.screening import measure_rows, within
from tocsin.readers.table import folded

ALL = "All"
_ALREADY_A_SUM = re.compile(
    r"(?i)(all|total|overall)\b(?! (other|saints)).*|\w+wide|(ins)?gesamt|alle"
)


def rebuilt(reading: Reading, keep: Bools, added: pd.DataFrame | None = None) -> Reading:
    """With only these of its rows, followed by the added ones."""
    rows = reading.rows[keep]
    if added is not None and len(added):
        names = rows["series"].cat.categories.union(added["series"].cat.categories, sort=False)
        parts = [rows, added.assign(unreadable=False)]
        rows = pd.concat([p.assign(series=p["series"].cat.set_categories(names)) for p in parts])
    place = np.cumsum(keep) - 1
    texts = {int(place[row]): text for row, text in reading.bad_text.items() if keep[row]}
    return replace(reading, rows=rows.reset_index(drop=True), bad_text=texts)


def _day_keys(rows: pd.DataFrame) -> list[str]:
    return ["series", "date", *(["as_of"] if "as_of" in rows else [])]


def _added_up(rows: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame:
    """A row for each series and day. A sum with a missing part is missing."""
    groups = rows.groupby(_day_keys(rows), observed=True, dropna=False, sort=False)
    sums = groups[["count"]].sum(skipna=False)
    sums["parts"] = groups.size()
    if "total" in rows:
        # Parts that always have the same total, as syndromes do, share it.
        shared = bool((groups["total"].nunique() <= 1).all())
        sums["total"] = groups["total"].max() if shared else groups["total"].sum(skipna=False)
    for name in covariates:
        sums[name] = groups[name].mean()
    return sums.reset_index().assign(line=0)


def with_duplicates_summed(reading: Reading) -> Reading:
    rows = reading.rows
    sound = ~(rows["unreadable"] | (rows["count"] < 0))
    several = rows.duplicated(_day_keys(rows), keep=False) & rows["date"].notna()
    parts = rows[several].assign(count=rows["count"].where(sound))
    sums = _added_up(parts, reading.covariates).drop(columns="parts")
    return rebuilt(reading, ~(several & sound).to_numpy(), sums)


def with_absent_days_zero(reading: Reading, span: range) -> Reading:
    """Within the file's span. A day whose row is suppressed or set aside is not absent."""
    rows = reading.rows
    dated, names = rows[within(day_numbers(rows["date"]), span)], rows["series"].cat.categories
    limits.SERIES_DAYS.check(len(names) * len(span), reading.name)
    absent = np.zeros((len(names), len(span)), np.bool_)
    absent[dated.loc[~dated["unreadable"], "series"].cat.codes.unique()] = True
    absent[dated["series"].cat.codes, day_numbers(dated["date"]) - span.start] = False
    codes, offsets = np.nonzero(absent)
    zeros = {"series": series_column(codes, list(names)), "date": timestamps(offsets + span.start)}
    added = pd.DataFrame(zeros).assign(line=0, count=0.0)
    return rebuilt(reading, np.ones(len(rows), np.bool_), added)


def with_roll_ups(reading: Reading, columns: Sequence[str], latest: dt.date) -> Reading:
    """Add the series `All` for each of these key columns, and for each combination of them."""
    keys = list(dict.fromkeys(_key_called(name, reading) for name in columns))
    if "as_of" in reading.rows:
        raise InputError(f"{reading.name}: --roll-up cannot sum versions (--as-of-column).")
    measures = measure_rows(reading, latest)
    rows = reading.rows[(measures["usable"] > 0) & ~measures["repeat"]]
    for size in range(1, len(keys) + 1):
        for chosen in itertools.combinations(keys, size):
            reading = _rolled_up(reading, rows, chosen)
    return reading


def _key_called(name: str, reading: Reading) -> str:
    keys = list(next(iter(reading.keys.values()), {}))
    key = next((key for key in keys if folded(key) == folded(name)), None)
    if key is None:
        raise InputError(
            f"{reading.name}: --roll-up '{name}' is not a series column. {suggest(name, keys)}"
        )
    for value in {values[key] for values in reading.keys.values()}:
        if _ALREADY_A_SUM.fullmatch(value):
            raise InputError(
                f"{reading.name}: '{key}' has the value '{value}', which a roll-up would count "
                f"twice. Drop --roll-up, or add --where '{key}!={value}'."
            )
    return key


def _rolled_up(reading: Reading, rows: pd.DataFrame, chosen: Sequence[str]) -> Reading:
    keys, names = dict(reading.keys), []
    for name in rows["series"].cat.categories:
        own = keys.get(name, {})
        values = {**own, **dict.fromkeys(chosen, ALL)}
        names.append(JOIN.join(values.values()) + name.removeprefix(JOIN.join(own.values())))
        keys[names[-1]] = values
    parts = rows.assign(series=series_column(rows["series"].cat.codes.to_numpy(), names))
    sums = _added_up(parts, reading.covariates).sort_values("date")
    # From a series' first day on, the sum needs it: a silent hospital is not a quiet day.
    starts = parts.loc[rows.groupby("series", observed=True)["date"].idxmin(), ["series", "date"]]
    starts = starts.sort_values("date")
    starts["due"] = starts.groupby("series", observed=True).cumcount() + 1
    sums = pd.merge_asof(sums, starts, on="date", by="series")
    sums["count"] = sums["count"].where(sums.pop("parts") >= sums.pop("due"))
    return rebuilt(replace(reading, keys=keys), np.ones(len(reading.rows), np.bool_), sums)
