"""The role of each column: counts, keys, total, covariates, or none."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Ints
from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.keys import key_columns, line_list_keys
from tocsin.readers.kinds import Kind, has_fractions, holds_numbers, kind_of, numbers_the_weekdays
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table, combinations, folded, listing, matches


@dataclass(frozen=True)
class Layout:
    date: Column
    counts: list[Column]
    """A line list has none."""
    keys: list[Column]
    total: Column | None
    covariates: list[Column]
    as_of: Column | None
    wide: bool
    """Whether the name of a series ends with the name of its column."""
    unused: list[Column]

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
        shut_out = bool(self.counts) and (self.wide or not self.keys)
        names = [column.name if column.named else "" for column in self.counts]
        may_grow = not (self.keys or self.total) and any(
            name and not terms.PLAIN_COUNT.name(name) for name in names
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
    keys = _named(table, options.series_column, "--series-column")
    covariates = _named(table, options.covariate_column, "--covariate-column")
    as_of = next(iter(_named(table, [options.as_of_column], "--as-of-column")), None)
    own_total = None if options.totals_file else options.total_column
    total = next(iter(_named(table, [own_total], "--total-column")), None)
    patterns = [name for name in options.count_column if "*" in name and not table.find(name)]
    counts = _named(table, [n for n in options.count_column if n not in patterns], "--count-column")
    taken = {date, total, as_of, *keys, *covariates, *counts}
    free = [c for c in table.columns if c not in taken and not _fits(c, options.ignore_column)]
    one_row_a_day = int(np.count_nonzero(np.bincount(days))) > 0.9 * len(days)
    kinds = {column: kind_of(column, one_row_a_day) for column in free}
    labels = [column for column in free if kinds[column] is Kind.LABELS]
    numbers = [column for column in free if kinds[column] is Kind.NUMBERS]
    if len(numbers) > 1:
        kinds |= {c: Kind.OTHER for c in numbers if numbers_the_weekdays(c, dates, date.codes)}
        numbers = [column for column in numbers if kinds[column] is Kind.NUMBERS]
    if not options.count_column and _is_line_list(table, numbers, keys or labels, days, options):
        keys = keys or line_list_keys(labels)
        _refuse_for_line_list(table, [*covariates, *filter(None, (total, as_of))])
    else:
        plain_total = None if total or options.totals_file else _plain_total(numbers)
        if patterns:
            counts += _fitting(table, patterns, kinds)
        elif not counts:
            counts = _count_columns(table, [c for c in numbers if c is not plain_total], kinds)
            counts += [plain_total] if plain_total and len(counts) != 1 else []
        if plain_total and len(counts) == 1 and not patterns and plain_total not in counts:
            total = plain_total
        versions = [days, as_of.codes] if as_of else [days]
        summed = options.sum_duplicates
        keys = keys or key_columns(table, [c for c in labels if c not in counts], versions, summed)
    used = {date, total, as_of, *keys, *covariates, *counts}
    unused = [column for column in table.columns if column not in used]
    return Layout(
        date, counts, keys, total, covariates, as_of, len(counts) > 1 or bool(patterns), unused
    )


def _named(table: Table, names: Any, flag: str) -> list[Column]:
    return list(dict.fromkeys(table.column(name, flag) for name in names if name is not None))


def _fits(column: Column, patterns: Any) -> bool:
    name = folded(column.name)
    return any(fnmatchcase(name, folded(pattern).replace("[", "[[]")) for pattern in patterns)


def _fitting(table: Table, patterns: list[str], kinds: dict[Column, Kind]) -> list[Column]:
    found = [c for c in kinds if kinds[c] in (Kind.NUMBERS, Kind.EMPTY) and _fits(c, patterns)]
    if not found:
        raise InputError(
            f"{table.name}: no column of counts fits '{patterns[0]}' (--count-column). The columns "
            f"are {listing(table.columns)}."
        )
    return found


def _plain_total(numbers: list[Column]) -> Column | None:
    totals = [column for column in numbers if terms.TOTAL.name(column.name)]
    return totals[0] if totals and len(numbers) > 1 else None


def _is_line_list(
    table: Table, numbers: list[Column], keys: list[Column], days: np.ndarray, options: ReadOptions
) -> bool:
    if options.line_list is not None:
        return options.line_list
    if any(terms.COUNT.name(column.name) for column in numbers):
        return False
    if any(terms.ONE_VISIT.within(column.name) for column in table.columns):
        return True
    if any(terms.COUNT.within(column.name) for column in numbers) or options.sum_duplicates:
        return False
    sizes = np.bincount(days)
    if len(np.unique(sizes[sizes > 0])) == 1:  # a table of counts has the same rows each day
        return False
    if not numbers:
        return not any(terms.COUNT.name(column.name) for column in table.columns)
    shared = [key.codes for key in keys if len(key.texts) < 0.9 * len(table)]
    numbered = any(terms.CODE.within(c.name) and len(c.texts) == len(table) for c in table.columns)
    return numbered and combinations([days, *shared], len(table))[1] < 0.8 * len(table)


def _refuse_for_line_list(table: Table, columns: list[Column]) -> None:
    if columns:
        raise InputError(
            f"{table.name} is a line list, so {listing(columns)} cannot give a day's total, "
            "covariate or version. Totals can come from --totals-file."
        )


def _count_columns(table: Table, numbers: list[Column], kinds: dict[Column, Kind]) -> list[Column]:
    for plain in (terms.PLAIN_COUNT.name, lambda name: terms.words(name) == "numerator"):
        if len(found := [column for column in numbers if plain(column.name)]) == 1:
            return found
    numbers = [c for c in numbers if not terms.CUMULATIVE.within(c.name)] or numbers
    numbers = [c for c in numbers if not _is_constant(c)] or numbers
    numbers = [c for c in numbers if c.named] or numbers
    if not numbers:
        numbers = [column for column in kinds if terms.COUNT.name(column.name)][:1]
    if not numbers:
        held = listing(column for column in kinds if holds_numbers(column))
        raise InputError(
            f"{table.name} has no plain column of counts{f'; numbers are in {held}' * bool(held)}. "
            "Name it with --count-column, or give --line-list if each row is one visit."
        )
    _refuse_doubt(table, numbers)
    # A column with nothing in it today is still a series, or the others would change their names.
    vague = len(numbers) > 1 or not terms.COUNT.within(numbers[0].name)
    empty = [c for c in kinds if kinds[c] is Kind.EMPTY and (vague or terms.COUNT.within(c.name))]
    chosen = {*numbers, *empty}
    return [column for column in kinds if column in chosen]


def _is_constant(column: Column) -> bool:
    """One number for four weeks or more. Zeros, or a name such as `cases`, still mean counts."""
    if len(column.codes) < 28 or len(column.texts) > 1 or terms.COUNT.within(column.name):
        return False
    return holds_numbers(column) and not matches(column.texts, r"0(?:[.,]0*)?").all()


def _refuse_doubt(table: Table, numbers: list[Column]) -> None:
    """Plain counts beside what may be measurements, or the number of hospitals that reported."""
    if len(numbers) == 1:
        return
    titled = [c for c in numbers if terms.COUNT.within(c.name) and not has_fractions(c)]
    odd = [c for c in numbers if not terms.COUNT.within(c.name) and has_fractions(c)]
    if (titled and odd) or any(terms.REPORTERS.name(column.name) for column in numbers):
        raise InputError(
            f"{table.name}: the counts could be in {listing(numbers, 40)}. Choose with "
            "--count-column, which can be repeated; '*' takes them all."
        )
