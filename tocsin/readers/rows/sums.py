"""Counts that a file implies: sums of a day's rows, and zeros for absent days."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, day_numbers, timestamps
from tocsin.readers import limits
from tocsin.readers.columns.keys import series_column
from tocsin.readers.columns.names import renamed
from tocsin.readers.folding import folded
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.screening import within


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
    sums = _added_up(parts, reading.covariates)
    return rebuilt(reading, ~(several & sound).to_numpy(), sums)


def with_absent_days_zero(reading: Reading, span: range) -> Reading:
    """Within the file's span. A day whose row is suppressed or set aside is not absent."""
    rows = reading.rows
    dated, names = rows[within(day_numbers(rows["date"]), span)], rows["series"].cat.categories
    limits.SERIES_DAYS.check(len(names) * len(span), reading.name)
    absent = np.zeros((len(names), len(span)), np.bool_)
    absent[dated.loc[~dated["unreadable"], "series"].cat.codes.unique()] = True
    absent[dated["series"].cat.codes, (day_numbers(dated["date"]) - span.start) // span.step] = (
        False
    )
    codes, offsets = np.nonzero(absent)
    days = span.start + offsets * span.step
    zeros = {"series": series_column(codes, list(names)), "date": timestamps(days)}
    added = pd.DataFrame(zeros).assign(line=0, count=0.0)
    if "as_of" in rows:  # or else they would pass for a later delivery
        added["as_of"] = rows["as_of"].max()
    return replace(rebuilt(reading, np.ones(len(rows), np.bool_), added), tallied=True)


def with_aliases(reading: Reading, aliases: Mapping[str, str]) -> Reading:
    """Under the new names. A day that has counts under several names of a series gets their sum."""
    rows, old = reading.rows, reading.rows["series"].cat
    spelled: dict[str, str] = {}
    names, keys = [], {}
    for name in old.categories:
        new, values = renamed(name, reading.keys.get(name, {}), aliases)
        names.append(spelled.setdefault(folded(new), new))
        keys[names[-1]] = values
    rows = rows.assign(series=series_column(old.codes.to_numpy(), names))
    sound = rows[(rows["count"] >= 0) & ~rows["unreadable"] & rows["date"].notna()]
    day = _day_keys(rows)
    sound = sound[~reading.rows.loc[sound.index].duplicated(day, keep=False)]
    parts = sound[sound.duplicated(day, keep=False)]
    blank = rows["count"].isna() & ~rows["unreadable"]
    counted = pd.MultiIndex.from_frame(rows[day]).isin(pd.MultiIndex.from_frame(sound[day]))
    keep = ~(rows.index.isin(parts.index) | (blank & counted).to_numpy())
    return rebuilt(
        replace(reading, rows=rows, keys=keys), keep, _added_up(parts, reading.covariates)
    )
