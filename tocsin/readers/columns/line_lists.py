"""Recognising a line list, which has a row for each visit."""

import numpy as np

from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.kinds import Kind, of_kind
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table, combinations, listing, matches


def is_line_list(
    table: Table,
    kinds: dict[Column, Kind],
    keys: list[Column],
    days: np.ndarray,
    options: ReadOptions,
) -> bool:
    if options.line_list is not None:
        return options.line_list
    numbers = of_kind(kinds, Kind.NUMBERS)
    if any(terms.COUNT.name(column.name) for column in numbers):
        return False
    if any(terms.ONE_VISIT.within(column.name) for column in table.columns):
        return True
    if any(terms.COUNT.within(column.name) for column in numbers) or options.sum_duplicates:
        return False
    if any(terms.COUNT.name(column.name) for column in kinds):
        return False
    identifiers = [c for c in kinds if terms.CODE.within(c.name) and len(c.texts) == len(table)]
    labels = [c.codes for c in (*keys, *of_kind(kinds, Kind.LABELS)) if c not in identifiers]
    repeats = combinations([days, *labels], len(table))[1] < 0.8 * len(table)
    if numbers:
        return repeats and bool(identifiers)
    if repeats or (identifiers and days.max() > 0):
        return True
    return not of_kind(kinds, Kind.EMPTY) and _is_irregular(days, keys, kinds)


def _is_irregular(days: np.ndarray, keys: list[Column], kinds: dict[Column, Kind]) -> bool:
    """A table of counts has much the same rows each day, and figures somewhere."""
    sizes = np.bincount(days)
    usual = np.bincount(sizes).max() / len(sizes)
    if any(matches(column.texts, r"\d.*").any() for column in kinds):
        return bool(usual < 0.5)
    keyed = combinations([days, *(key.codes for key in keys)], len(days))[1]
    return bool(usual < 0.9 or (keys and keyed < len(days)))


def line_list_keys(labels: list[Column]) -> list[Column]:
    """Only a bare list is split unasked, and never by what could describe a person."""
    rest = [
        c for c in labels if not (terms.ONE_VISIT.within(c.name) or terms.ROW_NUMBER.name(c.name))
    ]
    plain = all(terms.KEY.name(c.name) and not terms.PERSONAL.within(c.name) for c in rest)
    return rest if plain and len(rest) <= 2 else []


def refuse_daily_values(table: Table, columns: list[Column]) -> None:
    if columns:
        raise InputError(
            f"{table.name} is a line list, so {listing(columns)} cannot give a day's total, "
            "covariate or version. Totals can come from --totals-file."
        )
