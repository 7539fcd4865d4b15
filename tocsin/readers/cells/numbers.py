"""Numbers with either decimal mark, thousands marks, and the marks for a missing count.

The decimal mark is settled for a whole file. If every mark has three digits after it, the delimiter
and the other counts decide, or the user is asked. -99, -8888 and the like stand for a missing
count, and so does -1 or -9 in five rows or more, if no other count is negative.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tocsin.arrays import Bools, Floats, Ints
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column, Table, matches

MISSING = (
    r"|#?n[/.]?a\.?|nan|null|none|nil|n[/.]?[dr]\.?|k\.? ?a\.?|\*+|[-–—]+|\.+|…|\?|:|x|s|\[[a-z]\]"
    r"|(?:<=?|≤|less than|fewer than|under)\s*\d+\*?|suppressed|masked|redacted|censored|withheld"
    r"|missing|unknown|no data|not available|not reported"
)
_RANGE = r"[01]\s*(?:-|–|to)\s*<?\d\d?"
_GAPS = r"[ '’\x{a0}\x{2009}\x{202f}]"
_NEGATIVE_MARKS = [-int(digit * length) for digit in "789" for length in range(2, 11)] + [-(2**31)]
_HIGH_MARKS = [10**length - 1 for length in range(3, 11)] + [2**31 - 1]
_OTHER = {".": ",", ",": "."}


def _form(decimal: str) -> str:
    group = rf"(?:\{_OTHER[decimal]}|{_GAPS})"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
    return rf"[-+−]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+)(?:e[-+]?\d+)?"


NUMBER = f"{_form('.')}|{_form(',')}"


class Numbers(NamedTuple):
    """For each of a column's texts."""

    values: Floats
    unreadable: Bools
    sentinels: Bools
    """Numbers that stand for a missing one. Their values are NaN."""


def read_numbers(column: Column, decimal: str, signed: bool = False) -> Numbers:
    """With `signed`, as for a temperature, a small negative number is no mark."""
    readable = matches(column.texts, _form(decimal))
    digits = pc.if_else(pa.array(readable), column.texts, "nan")
    digits = pc.replace_substring_regex(digits, rf"\{_OTHER[decimal]}|{_GAPS}|^\+", "")
    digits = pc.replace_substring(pc.replace_substring(digits, ",", "."), "−", "-")
    values = digits.cast(pa.float64()).to_numpy()
    readable &= np.isfinite(values)
    missing = matches(column.texts, f"{MISSING}|{_RANGE}")
    values = np.where(readable, values, np.nan)
    sentinels = _sentinels(values, column.sizes) & ~(signed & (np.abs(values) < 99))
    return Numbers(np.where(sentinels, np.nan, values), ~readable & ~missing, sentinels)


def _sentinels(values: Floats, rows: Ints) -> Bools:
    """Such as -999. A spike must never pass for one, so 999 has to recur, far above all else."""
    found = np.isin(values, _NEGATIVE_MARKS)
    negative = np.unique(values[(values < 0) & ~found])
    if len(negative) == 1 and negative[0] in (-1, -9) and rows[values == negative[0]].sum() >= 5:
        found |= values == negative[0]
    if (high := np.isin(values, _HIGH_MARKS)).any():
        largest = np.nanmax(values[~high], initial=0)
        for mark in np.unique(values[high]):
            times = rows[values == mark].sum()
            recurs = times >= (3 if mark < 9999 else 2) and mark > 3 * largest
            if largest > 0 and (recurs or (mark >= 99_999 and mark > 1000 * largest)):
                found |= values == mark
    return found


def decimal_mark(table: Table, columns: Sequence[Column], given: str | None) -> tuple[str, bool]:
    """The decimal mark of these columns, and whether any of their numbers depends on it."""
    texts = pa.concat_arrays([column.texts for column in columns])
    point, comma = matches(texts, _form(".")), matches(texts, _form(","))
    marked = matches(texts, r".*[.,].*")
    matters = bool(np.any(marked & (point | comma)))
    if given or not matters:
        return given or ".", matters
    if lead := int(np.sum(point & ~comma)) - int(np.sum(comma & ~point)):
        return "." if lead > 0 else ",", True
    doubtful = texts.filter(marked & (point | comma)).to_pylist()
    example, plain = doubtful[0], texts.filter(matches(texts, r"\d{1,15}"))
    if mark := _likely_mark(doubtful, plain, table.delimiter):
        return mark, True
    mark = "," if "," in example else "."
    raise Refusal(
        f"{table.name}: in numbers such as {example}, the mark could separate thousands or "
        "decimals.",
        [
            Remedy("if it separates thousands", {"decimal": _OTHER[mark]}),
            Remedy("if it separates decimals", {"decimal": mark}),
        ],
    )


def _likely_mark(doubtful: list[str], plain: Any, delimiter: str | None) -> str | None:
    """Every mark is followed by three digits. Counts are whole, which favours thousands."""
    largest = pc.max(plain.cast(pa.int64())).as_py() or 0
    # Fractions would not all have three digits, beside numbers with none.
    thousands = largest < 1000 and (largest >= 100 or (len(plain) > 0 and len(doubtful) >= 10))
    if "," in doubtful[0]:
        return "." if delimiter != ";" or thousands else None
    if largest >= 1000:
        return "."
    if delimiter == ",":
        return None if thousands else "."
    return "," if thousands else None
