"""Totals from a second file, joined by day and by the key columns that both files have.

They come from `total_column`, or else a column called `total`, one named as the counts are, or the
only column of counts. `where`, `aliases` and the settings for dates and numbers apply to both
files.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.errors import InputError
from tocsin.readers.columns.codes import bare
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions, split_condition
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.screening import Screened
from tocsin.readers.table import Table
from tocsin.readers.vocabulary import TOTAL
from tocsin.steps import WEEKDAYS


def totals_options(table: Table, options: ReadOptions, counts: list[str]) -> ReadOptions:
    """The settings of the counts, as far as the file of totals has their columns."""

    def present(names: tuple[str, ...] | list[str]) -> tuple[str, ...]:
        return tuple(name for name in names if table.find(name))

    plain = tuple(column.name for column in table.columns if TOTAL.name(column.name))
    named = (options.total_column,) if options.total_column else ()
    return ReadOptions(
        date_column=next(iter(present([options.date_column or "date"])), None),
        count_column=named or plain[:1] or present(counts),
        series_column=present(options.series_column),
        where=tuple(text for text in options.where if table.find(split_condition(text)[0])),
        aliases=options.aliases,
        day_first=options.day_first,
        timezone=options.timezone,
        week_system=options.week_system,
        decimal=options.decimal,
        sum_duplicates=options.sum_duplicates,
        assume_daily=options.assume_daily,
        cumulative=options.cumulative,
    )


def with_totals(reading: Reading, totals: Screened) -> Reading:
    _refuse_other_step(reading, totals.reading)
    rows, kept = reading.rows, totals.kept
    partners = _partners(reading, totals.reading)
    wanted = [partners[rows["series"].cat.codes.to_numpy()], rows["date"].to_numpy()]
    known = pd.MultiIndex.from_arrays([kept["series"].cat.codes.astype(np.int64), kept["date"]])
    found = known.get_indexer(pd.MultiIndex.from_arrays(wanted))
    values = np.r_[kept["count"].to_numpy(), np.nan][found]
    counted = rows["count"].notna().to_numpy()
    if np.isnan(values[counted]).all():
        raise InputError(
            f"{totals.reading.name} has no total for any {reading.step.noun} and series of "
            f"{reading.name}. Check --totals-file."
        )
    lacking = int(np.isnan(values[counted]).sum())
    remark = f" Totals from {totals.summary}" + f" {lacking:,} counts have no total." * (
        lacking > 0
    )
    return replace(reading, rows=rows.assign(total=values), understood=reading.understood + remark)


def _refuse_other_step(reading: Reading, totals: Reading) -> None:
    """A Monday's total must not pass for that of its week."""
    if reading.step == totals.step:
        return
    own, theirs = (
        f"weeks from {WEEKDAYS[one.step.weekday]}" if one.step.weekly else "days"
        for one in (reading, totals)
    )
    both = reading.step.weekly and totals.step.weekly
    raise InputError(
        f"{reading.name} has counts for {own}, but {totals.name} has totals for {theirs}. Export "
        f"totals for {own}" + ", or give --week-system if their weeks are the same" * both + "."
    )


def _partners(reading: Reading, totals: Reading) -> np.ndarray:
    """For each series, the code of its series of totals; -1 where there is none."""
    own, theirs = _key_values(reading), _key_values(totals)
    shared = sorted(set(own[0]) & set(theirs[0]))
    index = {tuple(keys.get(name) for name in shared): code for code, keys in enumerate(theirs)}
    if len(index) == len(theirs):
        return np.array([index.get(tuple(keys.get(n) for n in shared), -1) for keys in own])
    by_name = {folded(name): code for code, name in enumerate(totals.rows["series"].cat.categories)}
    partners = np.array([by_name.get(folded(n), -1) for n in reading.rows["series"].cat.categories])
    if partners.max() < 0:
        raise InputError(
            f"{totals.name} has several totals for a series of {reading.name}. Name the column of "
            "totals with --total-column, and give the key columns the same names in both files."
        )
    return partners


def _key_values(reading: Reading) -> list[dict[str, str]]:
    return [
        {folded(key): bare(value) for key, value in reading.keys.get(name, {}).items()}
        for name in reading.rows["series"].cat.categories
    ]
