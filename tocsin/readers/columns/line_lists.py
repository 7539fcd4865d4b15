"""Recognising a line list, which has a row for each visit.

It has a visit identifier, or else different numbers of rows from day to day and no column that
could be a count. Row numbers, ages, and codes that go with a place are no counts. The whole file is
judged, before `where`.
"""

from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.kinds import Kind, counts_rows, of_kind
from tocsin.readers.columns.spread import Spread
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table, listing, matches
from tocsin.steps import Step


def is_line_list(
    spread: Spread, kinds: dict[Column, Kind], keys: list[Column], options: ReadOptions
) -> bool:
    """Only where no column could hold counts, or the rows have identifiers."""
    if options.line_list is not None or options.count_column or options.cumulative:
        return bool(options.line_list)
    numbers = of_kind(kinds, Kind.NUMBERS)
    if any(terms.COUNT.name(column.name) for column in numbers) or not len(spread):
        return False
    if any(terms.ONE_VISIT.within(column.name) for column in spread.table.columns):
        return True
    if options.sum_duplicates or any(terms.COUNT.name(column.name) for column in kinds):
        return False
    identifiers = [column for column in kinds if _is_identifier(column)]
    spread = spread.by([column for column in spread.labels if column not in identifiers])
    repeats = len(spread.cell_sizes) < 0.8 * len(spread)
    possible = [c for c in numbers if c not in identifiers and not _describes_rows(c, spread)]
    if possible:
        titled = any(terms.COUNT.within(column.name) for column in possible)
        return repeats and bool(identifiers) and not titled
    if numbers:
        return spread.repeats_unevenly or (spread.regularity < 0.5 and spread.labels_identify_rows)
    if repeats or (bool(identifiers) and len(spread.day_sizes) > 1):
        return True
    return not of_kind(kinds, Kind.EMPTY) and _is_irregular(spread.by(keys), kinds)


def _is_identifier(column: Column) -> bool:
    """By its name, and since it is new in each row, or in nearly each of many."""
    of_visits = terms.VISIT_NUMBER.name(column.name)
    rows, distinct, least = len(column.codes), len(column.texts), 0.6 if of_visits else 0.9
    named = of_visits or terms.CODE.within(column.name)
    return named and (distinct == rows or (distinct > least * rows > 50))


def _describes_rows(column: Column, spread: Spread) -> bool:
    """Such as an index, or the code of a row's district."""
    if counts_rows(column):
        return True
    fixing = (spread.by(labels) for labels in ([], *([label] for label in spread.labels)))
    return not terms.COUNT.within(column.name) and any(one.fixes(column) for one in fixing)


def _is_irregular(spread: Spread, kinds: dict[Column, Kind]) -> bool:
    """A table of counts has much the same rows each day, and figures somewhere."""
    if any(matches(column.texts, r"\d.*").any() for column in kinds):
        return spread.regularity < 0.5
    repeats = bool(spread.labels) and len(spread.cell_sizes) < len(spread)
    return spread.regularity < 0.9 or repeats


def line_list_keys(labels: list[Column]) -> list[Column]:
    """Only a bare list is split unasked, and never by what could describe a person."""
    rest = [
        c for c in labels if not (terms.ONE_VISIT.within(c.name) or terms.ROW_NUMBER.name(c.name))
    ]
    plain = all(terms.KEY.name(c.name) and not terms.PERSONAL.within(c.name) for c in rest)
    return rest if plain and len(rest) <= 2 else []


def refuse_daily_values(table: Table, columns: list[Column], step: Step) -> None:
    if columns:
        raise InputError(
            f"{table.name} is a line list, so {listing(columns)} cannot give a {step.noun}'s "
            "total or covariate. Totals can come from --totals-file."
        )
