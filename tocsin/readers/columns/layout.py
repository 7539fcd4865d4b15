"""The role of each column: counts, keys, total, covariates, or none."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tocsin.arrays import Ints
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.count_columns import choose_counts, is_called
from tocsin.readers.columns.keys import key_columns
from tocsin.readers.columns.kinds import Kind, kinds_of, of_kind
from tocsin.readers.columns.line_lists import is_line_list, line_list_keys, refuse_daily_values
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table, listing


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    date: Column
    counts: list[Column]
    """A line list has none."""
    keys: list[Column]
    total: Column | None
    covariates: list[Column]
    as_of: Column | None
    wide: bool = False
    """Whether the name of a series ends with the name of its column."""

    @property
    def unused(self) -> list[Column]:
        used = {self.date, self.total, self.as_of, *self.keys, *self.covariates, *self.counts}
        return [column for column in self.columns if column not in used]

    def description(self, order: str) -> list[str]:
        counts = (
            f"counts in {listing(self.counts)}" if self.counts else "a line list, counted by day"
        )
        roles = {
            "series by": self.keys,
            "totals in": [self.total] if self.total else [],
            "covariates in": self.covariates,
            "versions by": [self.as_of] if self.as_of else [],
            "not used:": self.unused,
        }
        dates = f"dates in '{self.date.name}'" + f" ({order})" * bool(order)
        return [dates, counts, *(f"{role} {listing(of)}" for role, of in roles.items() if of)]

    def choices(self) -> dict[str, Any]:
        """A wide file's columns are pinned by exclusion, so that new ones are picked up."""
        shut_out = self.wide or not self.keys
        alone = sum(not column.named for column in self.columns) == 1  # then it may move
        names = ["" if alone and not column.named else column.name for column in self.counts]
        may_grow = not (self.keys or self.total) and any(
            column.named and not terms.PLAIN_COUNT.name(column.name) for column in self.counts
        )
        chosen = {
            "date_column": self.date.name if self.date.named else None,
            "line_list": None if self.counts else True,
            "count_column": ["*"] if self.wide or may_grow else names,
            "series_column": [column.name for column in self.keys],
            "total_column": self.total and self.total.name,
            "ignore_column": [column.name for column in self.unused if shut_out],
        }
        return {name: value for name, value in chosen.items() if value}


def lay_out(table: Table, date: Column, dates: Ints, options: ReadOptions) -> Layout:
    """`dates` holds the day of each of the date column's texts."""
    days = pd.factorize(dates)[0][date.codes]
    given = _given(table, date, options)
    free = [column for column in given.unused if not is_called(column, options.ignore_column)]
    kinds = kinds_of(free, dates, date.codes)
    if not options.count_column and is_line_list(table, kinds, given.keys, days, options):
        refuse_daily_values(table, [*given.covariates, *filter(None, (given.total, given.as_of))])
        return replace(given, keys=given.keys or line_list_keys(of_kind(kinds, Kind.LABELS)))
    counts, total, wide = choose_counts(table, kinds, given.counts, options)
    rest = (
        kinds.keys() - (of_kind(kinds, Kind.NUMBERS) if options.sum_duplicates else []) - {*counts}
    )
    versions = [days, given.as_of.codes] if given.as_of else [days]
    keys = given.keys or key_columns(table, {c: kinds[c] for c in kinds if c in rest}, versions)
    return replace(given, counts=counts, keys=keys, total=given.total or total, wide=wide)


def _given(table: Table, date: Column, options: ReadOptions) -> Layout:
    """The roles that the settings name."""
    total = None if options.totals_file else options.total_column
    exact = [name for name in options.count_column if "*" not in name or table.find(name)]
    return Layout(
        table.columns,
        date,
        counts=_named(table, exact, "--count-column"),
        keys=_named(table, options.series_column, "--series-column"),
        total=next(iter(_named(table, [total], "--total-column")), None),
        covariates=_named(table, options.covariate_column, "--covariate-column"),
        as_of=next(iter(_named(table, [options.as_of_column], "--as-of-column")), None),
    )


def _named(table: Table, names: Any, flag: str) -> list[Column]:
    return list(dict.fromkeys(table.column(name, flag) for name in names if name is not None))
