"""Codes that a spreadsheet or a script took for numbers: 01001 as 1001, or as 1001.0.

Such spellings are one code, unless a table has them side by side.
"""

import re
from dataclasses import replace

import numpy as np

from tocsin.arrays import Ints
from tocsin.readers.folding import folded
from tocsin.readers.table import Column, matches

_CODE = re.compile(r"0*(\d+)(?:\.0)?")


def bare(value: str) -> str:
    """What all spellings of a key's value have in common."""
    code = _CODE.fullmatch(value)
    return code[1] if code else folded(value)


def is_respelt(column: Column) -> bool:
    if not matches(column.texts, r"0\d+|\d+\.0").any():
        return False
    codes = column.texts.filter(matches(column.texts, _CODE.pattern)).to_pylist()
    return len(set(map(bare, codes))) < len(codes)


def with_one_spelling(column: Column, cells: Ints | None) -> Column:
    """Each code in its longest spelling.

    In a table, `cells` has each row's day and other keys. Codes that mostly stand side by side
    there, as 007 and 7 may, are different ones.
    """
    texts = column.texts.to_pylist()
    usual: dict[str, int] = {}
    merged = np.arange(len(texts))
    for code in sorted(merged.tolist(), key=lambda n: ("." in texts[n], -len(texts[n]))):
        if _CODE.fullmatch(texts[code]):
            merged[code] = usual.setdefault(bare(texts[code]), code)
    respelt = merged != np.arange(len(texts))
    if cells is not None and respelt.any():
        places = cells * len(texts) + merged[column.codes]
        moved = respelt[column.codes]
        beside = np.bincount(
            column.codes[moved], np.isin(places[moved], places[~moved]), len(texts)
        )
        apart = beside > 0.5 * np.minimum(column.sizes, column.sizes[merged])
        merged[apart] = np.flatnonzero(apart)
    return replace(column, codes=merged[column.codes]).take(slice(None))
