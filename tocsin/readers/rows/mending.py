"""Making one of what a file has twice: a code in two spellings, or a visit in several rows."""

from dataclasses import replace

import pandas as pd

from tocsin.output import rows_of
from tocsin.readers.columns.codes import is_respelt, with_one_spelling
from tocsin.readers.columns.count_columns import is_called
from tocsin.readers.columns.kinds import is_key_name
from tocsin.readers.columns.layout import Shape
from tocsin.readers.columns.spread import Dated
from tocsin.readers.columns.visits import superseded
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import combinations


def mended(dated: Dated, shape: Shape, options: ReadOptions) -> tuple[Dated, list[str]]:
    """And the warnings. It comes before any filter, which a visit's last row must meet."""
    dated = _with_codes_alike(dated, shape)
    if not shape.line_list:
        return dated, []
    table = dated.table
    ignored = {column for column in table.columns if is_called(column, options.ignore_column)}
    earlier, name = superseded(table, dated.date, dated.days, ignored)
    if not earlier.any():
        return dated, []
    warning = (
        f"{table.name}: '{name}' is repeated in {rows_of(int(earlier.sum()))}, first on line "
        f"{table.lines[earlier][0]}. Each visit counts once, as its last row has it. If they are "
        "different visits, name that column in --ignore-column."
    )
    return dated.take(~earlier), [warning]


def _with_codes_alike(dated: Dated, shape: Shape) -> Dated:
    table = dated.table
    coded = [c for c in table.columns if c in shape.labels or is_key_name(c.name)]
    for column in filter(is_respelt, coded):
        cells = None
        if not shape.line_list:
            others = [label.codes for label in shape.labels if label is not column]
            days = pd.factorize(dated.dates.days)[0][dated.date.codes]
            cells = combinations([days, *others], len(table))[0]
        alike = with_one_spelling(column, cells)
        if len(alike.texts) < len(column.texts):
            columns = [alike if one is column else one for one in table.columns]
            table = replace(table, columns=columns).remarking(
                f"leading zeros restored in '{column.name}'"
            )
    return dated if table is dated.table else replace(dated, table=table)
