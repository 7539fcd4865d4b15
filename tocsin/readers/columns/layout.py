"""The role of each column: counts, keys, total, covariates, or none."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from tocsin.readers import limits
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns import doubts
from tocsin.readers.columns.count_columns import choose_counts, fixed_numbers, is_called
from tocsin.readers.columns.keys import completes_a_grid, is_new_in_each_row, key_columns
from tocsin.readers.columns.kinds import Kind, counts_rows, kinds_of, of_kind
from tocsin.readers.columns.line_lists import is_line_list, line_list_keys, refuse_daily_values
from tocsin.readers.columns.spread import Dated, Spread
from tocsin.readers.options import ReadOptions, split_condition
from tocsin.readers.refusal import Refusal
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
    doubt: Refusal | None = None
    """Why a feed cannot start so."""

    @property
    def unused(self) -> list[Column]:
        used = {self.date, self.total, self.as_of, *self.keys, *self.covariates, *self.counts}
        return [column for column in self.columns if column not in used]

    def description(self, dated: Dated) -> list[str]:
        tally = f"a line list, counted by {dated.step.noun}"
        counts = f"counts in {listing(self.counts)}" if self.counts else tally
        numbered = dated.weekly.numbered_in if dated.weekly else ()
        roles = {
            "series by": self.keys,
            "totals in": [self.total] if self.total else [],
            "covariates in": self.covariates,
            "as-of dates in": [self.as_of] if self.as_of else [],
            "not used:": [column for column in self.unused if column.name not in numbered],
        }
        order = dated.dates.order
        dates = f"dates in '{self.date.name}'" + f" ({order})" * bool(order)
        if numbered:
            dates = "weeks in " + " and ".join(f"'{name}'" for name in numbered)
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


class Shape(NamedTuple):
    """What a whole file shows of its columns, and a filtered part of it might hide."""

    line_list: bool
    fixed: set[str]
    """The columns of numbers that go with the series, and not with the day."""
    labels: list[Column]
    """All columns that could tell series apart."""


def shape_of(dated: Dated, options: ReadOptions) -> Shape:
    """Refuses a file that could be a line list as well as a table of counts."""
    given = _given(dated.table, dated.date, options)
    kinds, sample = _kinds(given, dated, options), dated.spread(sample=True)
    numbers = of_kind(kinds, Kind.NUMBERS)
    labels = _possible_labels(given, kinds, sample, options)
    if is_line_list(sample.by(labels), kinds, given.keys, options):
        return Shape(True, set(), labels)
    codes = _numbered_labels(sample.by(labels), numbers) * (not options.sum_duplicates)
    labels, numbers = labels + codes, [column for column in numbers if column not in codes]
    if options.count_column or any(terms.PLAIN_COUNT.name(column.name) for column in numbers):
        return Shape(False, set(), labels)
    fixed = fixed_numbers(sample.by(labels), numbers)
    counts = [column for column in numbers if column.name not in fixed] or numbers
    if counts and options.line_list is None and not options.sum_duplicates:
        others = [column for column in kinds if column not in labels + counts]
        doubt = _doubt(dated, labels, counts, others, options)
        if doubt and not doubts.are_titled(counts):  # or else the chosen keys may settle it
            raise doubt
    return Shape(False, fixed | {column.name for column in codes}, labels)


def _possible_labels(
    given: Layout, kinds: dict[Column, Kind], sample: Spread, options: ReadOptions
) -> list[Column]:
    table = sample.table
    tested = [table.column(split_condition(text)[0], "--where") for text in options.where]
    found = [c for c in kinds if kinds[c] in (Kind.LABELS, Kind.ABOUT_THE_FILE)]
    found = [c for c in found if not is_new_in_each_row(c, len(sample.day_sizes))]
    chosen = {*given.keys, *tested, given.as_of, *found} - {given.date}
    return [column for column in table.columns if column in chosen]


def _numbered_labels(spread: Spread, numbers: list[Column]) -> list[Column]:
    """A code that alone tells a day's rows apart."""
    if len(numbers) < 2 or len(spread.day_sizes) < 3:
        return []
    vague = [column for column in numbers if not terms.COUNT.within(column.name)]
    return [c for c in vague if completes_a_grid([spread.cells], spread.codes(c))][:1]


def lay_out(dated: Dated, shape: Shape, options: ReadOptions) -> Layout:
    table, date = dated.table, dated.date
    given = _given(table, date, options)
    kinds = _kinds(given, dated, options)
    if shape.line_list:
        values = [*given.covariates, *filter(None, [given.total])]
        refuse_daily_values(table, values, dated.step)
        layout = replace(given, keys=given.keys or line_list_keys(of_kind(kinds, Kind.LABELS)))
    else:
        layout = _of_counts(dated, given, kinds, shape, options)
    labels = [*layout.keys, *filter(None, [layout.as_of])]
    doubt = _doubt(dated, labels, layout.counts, [c for c in layout.unused if c in kinds], options)
    if doubt and not _only_thin(dated.spread().by(labels), layout.counts, options):
        raise doubt
    return replace(layout, doubt=doubt)


def _only_thin(spread: Spread, counts: list[Column], options: ReadOptions) -> bool:
    """In a later file of a feed, series of a single row are only its rare ones."""
    sound = not counts or options.sum_duplicates or not spread.shares_cells(counts)
    few = spread.series * len(counts or [0]) <= limits.SERIES.most
    return sound and few and doubts.has_a_series_for_each_row(spread, counts, options)


def _of_counts(
    dated: Dated, given: Layout, kinds: dict[Column, Kind], shape: Shape, options: ReadOptions
) -> Layout:
    spread = dated.spread(sample=True).by(of_kind(kinds, Kind.LABELS))
    counts, total, wide = choose_counts(spread, kinds, given.counts, shape.fixed, options)
    summed = of_kind(kinds, Kind.NUMBERS) if options.sum_duplicates else []
    rest = {column: kind for column, kind in kinds.items() if column not in {*summed, *counts}}
    days = pd.factorize(dated.dates.days)[0][dated.date.codes]
    versions = [days, given.as_of.codes] if given.as_of else [days]
    keys = given.keys or key_columns(dated.table, rest, versions, options, dated.step)
    return replace(given, counts=counts, keys=keys, total=given.total or total, wide=wide)


def _kinds(given: Layout, dated: Dated, options: ReadOptions) -> dict[Column, Kind]:
    free = [column for column in given.unused if not is_called(column, options.ignore_column)]
    kinds, rows = kinds_of(free, dated.dates.days, dated.date.codes), len(dated.table)
    numbers, several_a_day = of_kind(kinds, Kind.NUMBERS), rows > max(20, len(dated.dates.days))
    # Row numbers under any name: they lead the row, or run on through a day's rows.
    placed = [c for c in numbers if several_a_day or (c is given.columns[0] and rows > 4)]
    indexes = [c for c in placed if len(c.texts) == rows and counts_rows(c)][: len(numbers) - 1]
    calendar = [c for c in kinds if dated.weekly and c.name in dated.weekly.calendar]
    return kinds | dict.fromkeys([*indexes, *calendar], Kind.OTHER)


def _doubt(
    dated: Dated,
    labels: list[Column],
    counts: list[Column],
    others: list[Column],
    options: ReadOptions,
) -> Refusal | None:
    """A large table's last days must raise the doubt, and the whole of it confirm it."""
    if doubts.is_doubtful(dated.spread(sample=True).by(labels), counts, options):
        whole = dated.spread().by(labels)
        if doubts.is_doubtful(whole, counts, options):
            return doubts.refusal(whole, counts, others, options)
    return None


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
