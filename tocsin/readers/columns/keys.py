"""Which columns tell series apart, and the names that they give.

A feed's series must keep their names from file to file. So a column of labels is a key even when
it holds one value, as it may in a short file, unless its name gives it another job.

Notes, identifiers and captions (`Dim1Name` beside `Dim1Value`) are no keys. A source, status or
unit is one only if it splits most days into several rows. An empty value is '(blank)'.
"""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tocsin.readers import limits
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.kinds import Kind, of_kind
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column, Table, combinations, listing, matches
from tocsin.steps import Step

JOIN = " / "
BLANK = "(blank)"
_FEW = 50


def key_columns(
    table: Table,
    kinds: dict[Column, Kind],
    days: list[np.ndarray],
    options: ReadOptions,
    step: Step,
) -> list[Column]:
    """`days` holds the codes that, with the keys, should single out a row."""
    labels = [c for c in of_kind(kinds, Kind.LABELS) if not terms.ONE_VISIT.within(c.name)]
    keys = [column for column in labels if not _names_a_unit(column)]
    if any(terms.words(column.name) == "series" for column in keys):
        keys = [column for column in keys if column.varies or terms.KEY.within(column.name)]
    unclear = []
    for column in [c for c in keys if not terms.KEY.within(c.name)]:
        others = [other for other in keys if other is not column]
        if not (verdict := _is_key(table, column, others, days)):
            keys = others
            unclear += [column] * (verdict is None)
    for column in of_kind(kinds, Kind.ABOUT_THE_FILE):
        codes = [*days, *(key.codes for key in keys)]
        if column.varies and len(column.texts) <= _FEW and _splits_days(codes, column):
            keys.append(column)
    for column in of_kind(kinds, Kind.NUMBERS):
        if completes_a_grid([*days, *(key.codes for key in keys)], column.codes):
            keys.append(column)
    if unclear:
        raise _unclear(
            table, unclear, [c for c in kinds if c in keys or c in unclear], options, step
        )
    return [column for column in kinds if column in keys]


def _unclear(
    table: Table, columns: list[Column], keys: list[Column], options: ReadOptions, step: Step
) -> Refusal:
    ignored = (*options.ignore_column, *(column.name for column in columns))
    return Refusal(
        f"{table.name}: a {step.noun}'s rows can be told apart without {listing(columns)}, whose "
        f"values change from {step.noun} to {step.noun}. That could be a remark, or part of a "
        "series' name.",
        [
            Remedy("if it is a remark", {"ignore_column": ignored}),
            Remedy("if it names the series", {"series_column": tuple(key.name for key in keys)}),
        ],
    )


def is_new_in_each_row(column: Column, days: int) -> bool:
    """Such as a receipt's number, or a patient's name."""
    named = terms.KEY.within(column.name) or terms.PLACE_CODE.within(column.name)
    many = len(column.codes) > _FEW and days > 1 and not named
    return many and len(column.texts) > 0.9 * len(column.codes)


def completes_a_grid(codes: list[np.ndarray], own: np.ndarray) -> bool:
    """Such as a triage level from 1 to 5: each day has one row for each of its numbers."""
    rows, values = len(own), np.count_nonzero(np.bincount(own))
    if not 1 < values <= rows / 2:
        return False
    cells = combinations(codes, rows)[1] * values
    return bool(cells <= 1.1 * rows and combinations([*codes, own], rows)[1] == rows)


def _splits_days(codes: list[np.ndarray], column: Column) -> bool:
    """Such as a `source` that is the ED in one row of each day, and the pharmacy in another."""
    rows = len(column.codes)
    return combinations(codes, rows)[1] < 0.75 * combinations([*codes, column.codes], rows)[1]


def _names_a_unit(column: Column) -> bool:
    """Such as a column `Metric` that says `Count` throughout."""
    says_count = bool(matches(column.texts, "counts?|number").all())
    return says_count and not terms.KEY.within(column.name)


def _is_key(
    table: Table, column: Column, others: list[Column], days: list[np.ndarray]
) -> bool | None:
    """None if only the user can tell."""

    def distinct(*codes: np.ndarray) -> int:
        return combinations(codes, len(table))[1]

    name = terms.words(column.name)
    partner = name.removesuffix("name") + "value"  # Dim1Name says what Dim1Value holds
    is_caption = any(terms.words(other.name) == partner for other in others)
    if not column.varies:
        return not is_caption and not column.is_empty
    own, rest = spellings(column)[0], [spellings(other)[0] for other in others]
    unique = len(table) > 3 and len(column.texts) > 0.9 * len(table) and distinct(*days) > 1
    if distinct(*days, *rest) < distinct(*days, *rest, own):
        return not is_new_in_each_row(column, distinct(*days))
    if distinct(*rest) == distinct(*rest, own):  # a second name for the same series
        return not is_caption
    return False if unique or column.blank[column.codes].mean() > 0.5 else None


def spellings(column: Column) -> tuple[np.ndarray, list[str]]:
    """Each row's value, whatever its case and spacing; and each value's usual spelling."""
    texts = [" ".join(unicodedata.normalize("NFC", t).split()) for t in column.texts.to_pylist()]
    merged, distinct = pd.factorize(np.array([folded(text) for text in texts], object))
    if len(distinct) == len(texts):
        return column.codes, [text or BLANK for text in texts]
    sizes = pd.Series(column.sizes).groupby([merged, np.array(texts, object)]).sum()
    usual = [text or BLANK for _, text in sizes.groupby(level=0).idxmax()]
    return merged[column.codes], usual


def groups_of(
    table: Table, keys: Sequence[Column], rows: int
) -> tuple[np.ndarray, list[dict[str, str]]]:
    """Each row's group, and each group's key values."""
    for key in keys:
        limits.SERIES.check(len(key.texts) // 4, table.name)  # before any work on the spellings
    spelled = {key.name: spellings(key) for key in keys}
    if len(keys) == 1:
        [(name, (codes, values))] = spelled.items()
        return codes, [{name: value} for value in values]
    groups, size = combinations([codes for codes, _ in spelled.values()], rows)
    limits.SERIES.check(size, table.name)
    row_of = np.zeros(size, np.int64)
    row_of[groups] = np.arange(rows)
    return groups, [
        {name: values[codes[row]] for name, (codes, values) in spelled.items()} for row in row_of
    ]


def series_column(codes: np.ndarray, names: Sequence[str]) -> "pd.Categorical[str]":
    merged, distinct = pd.factorize(pd.Index(list(names), dtype="str"))
    codes = codes if len(distinct) == len(names) else merged[codes]
    return pd.Categorical.from_codes(codes, distinct, validate=False)
