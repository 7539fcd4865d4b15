"""Keeping the rows that meet `where`."""

from dataclasses import replace

import numpy as np

from tocsin.errors import InputError, suggest
from tocsin.readers.columns.codes import bare
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions, split_condition
from tocsin.readers.table import Column, Table


def filtered(table: Table, options: ReadOptions) -> tuple[Table, np.ndarray, str]:
    """The table, the rows of it to keep, and what to say if none meets the conditions.

    A line list without a wanted case still tells that its days and sites had none. Its rows are
    then made to meet the conditions, for the caller to count as 0.
    """
    keep = _rows_that_meet(table, options.where)
    if keep.any():
        return table, keep, ""
    name, _, value = split_condition(options.where[-1])
    texts = table.column(name, "--where").texts
    hint = suggest(value, texts.to_pylist()) if len(texts) <= 100 else ""
    unmet = f"{table.name}: no row meets --where {', '.join(options.where)}. {hint}"
    if options.line_list:
        table = _as_wanted(table, options.where)
        keep = _rows_that_meet(table, options.where)
    if not keep.any():
        raise InputError(unmet)
    return table, keep, unmet


def _as_wanted(table: Table, conditions: tuple[str, ...]) -> Table:
    """Only the columns in which no row has a wanted value are changed, unless there are none."""
    equal = [
        (table.column(name, "--where"), text, value)
        for text in conditions
        for name, same, value in [split_condition(text)]
        if same
    ]
    met = {column for column, text, _ in equal if _rows_that_meet(table, (text,)).any()}
    changed = [one for one in equal if one[0] not in met] or equal[-1:]
    zeros = np.zeros(len(table), np.int32)
    new = {
        column: replace(column, codes=zeros, texts=Column.of([value]).texts)
        for column, _, value in changed
    }
    return replace(table, columns=[new.get(column, column) for column in table.columns])


def _rows_that_meet(table: Table, conditions: tuple[str, ...]) -> np.ndarray:
    """Values that are wanted of one column are alternatives."""
    wanted: dict[Column, np.ndarray] = {}
    keep = np.ones(len(table), np.bool_)
    for name, equal, value in map(split_condition, conditions):
        column = table.column(name, "--where")
        texts = column.texts.to_pylist()
        fits = np.array([folded(text) == folded(value) for text in texts])
        if not fits.any():
            fits = np.array([bare(text) == bare(value) for text in texts])
        if equal:
            wanted[column] = wanted.get(column, False) | fits[column.codes]
        else:
            keep &= ~fits[column.codes]
    for rows in wanted.values():
        keep &= rows
    return keep
