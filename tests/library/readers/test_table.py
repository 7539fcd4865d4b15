"""A column of cells, against a plain list of them."""

from collections import Counter

import numpy as np
import pytest

from tocsin.readers.table import Column

CELLS = ["header", *map(str, np.random.default_rng(0).integers(50, size=150_000))]


@pytest.mark.parametrize("rows", [slice(None), slice(1, None), slice(1), slice(7, 20), slice(0)])
def test_some_rows_keep_their_cells_and_no_other_text(rows):
    column = Column.of(CELLS).take(rows)
    assert column.cells(slice(None)) == CELLS[rows]
    assert dict(zip(column.texts.to_pylist(), column.sizes, strict=True)) == Counter(CELLS[rows])
