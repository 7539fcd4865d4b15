"""Finding the header among titles, notes and a row of group names.

A row of group names above the header gives names such as 'Royal Perth / Admissions'.
"""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tocsin.arrays import Bools
from tocsin.errors import InputError
from tocsin.readers.cells.dates import looks_like_date
from tocsin.readers.cells.numbers import MISSING, NUMBER
from tocsin.readers.cells.weeks import ANY_WEEK, BARE, MARKED, looks_like_week
from tocsin.readers.folding import folded
from tocsin.readers.table import Column, Table, matches
from tocsin.readers.vocabulary import DATE, WEEK

_HEAD_ROWS = 200
Rows = list[list[str]]


def under_header(grid: Table, header_line: int | None) -> Table:
    """The rows below the header, with the columns named."""
    head = [
        list(row) for row in zip(*(c.cells(slice(_HEAD_ROWS)) for c in grid.columns), strict=True)
    ]
    if header_line is None:
        top = _header_row(head)
    elif (top := int(np.searchsorted(grid.lines, header_line))) >= len(grid):
        raise InputError(f"{grid.name} has no line {header_line}. Check --header-line.")
    if top < 0:
        return named(grid, [""] * len(grid.columns)).remarking("no header")
    names = [column.cells([top])[0] for column in grid.columns]
    if top:
        names = _with_groups(names, [column.cells([top - 1])[0] for column in grid.columns])
    body = grid.take(slice(top + 1, None))
    if grid.widths is not None:
        body = _within_header(body, int(grid.widths[top]))
    body = _without_repeats([column.cells([top])[0] for column in grid.columns], body)
    body = named(body, names[: len(body.columns)])
    return body.remarking(f"header on line {grid.lines[top]}") if top else body


def named(table: Table, names: list[str]) -> Table:
    """Give each column a name of its own, and drop rows and nameless columns that are empty."""
    columns, seen = [], Counter[str]()
    empty = np.ones(len(table), np.bool_)
    for number, (column, written) in enumerate(zip(table.columns, names, strict=True), 1):
        name = " ".join(written.split())
        if not name and column.is_empty:
            continue
        seen[folded(name)] += 1
        own = name if seen[folded(name)] == 1 else f"{name} ({seen[folded(name)]})"
        columns.append(replace(column, name=own if name else f"column {number}", named=bool(name)))
        if empty.any():
            empty &= column.blank[column.codes] if column.blank.any() else False
    return replace(table, columns=columns).without(empty)


def _header_row(rows: Rows) -> int:
    """The index of the header; -1 if the data starts at once."""
    if not rows:
        return -1
    dated = np.array([[looks_like_date(cell) for cell in row] for row in rows])
    cells = pa.array([cell for row in rows for cell in row], pa.string())
    titles = [DATE]
    if dated.sum() <= len(rows) / 2 and (weeks := week_cells(rows)).sum() > 2 * dated.sum():
        dated, titles = weeks, [DATE, WEEK]
    filled = ~matches(cells, "").reshape(dated.shape)
    numeric = matches(cells, f"{NUMBER}|{MISSING}").reshape(dated.shape) & ~dated
    if (across := _row_of_dates(dated, numeric, filled)) is not None:
        return across
    sizes, wordy = filled.sum(axis=1), (filled & ~numeric & ~dated).sum(axis=1)
    place = int(dated.sum(axis=0).argmax())
    places = [place] if dated[:, place].sum() > (len(rows) > 8) else range(dated.shape[1])
    titled = [
        number
        for number, row in enumerate(rows[:-1])
        if any(len(row[p]) < 40 and title.within(row[p]) for p in places for title in titles)
        and not dated[number].any()
        and sizes[number] >= np.median(sizes[sizes > 0]) / 2
    ]
    first = int(dated[:, place].argmax()) if dated.any() else len(rows)
    if not dated.any() and not titled:
        return int(np.argmax(sizes >= sizes.max() - (sizes.max() > 2)))
    if titled:
        top = max(titled, key=lambda n: (sizes[n], n < first, n if n < first else -n))
    elif above := [number for number in range(first) if wordy[number] or sizes[number] > 1]:
        top = max(above, key=lambda n: (sizes[n] >= sizes[above].max() - 1, wordy[n], n))
    else:
        return -1
    below = top + 1  # "Date" may stand in the row of groups, over an empty cell
    is_second = below < first and not filled[below, place] and wordy[below] == sizes[below] > 1
    return below if is_second and dated.any() else top


def week_cells(rows: Rows) -> Bools:
    """Those that name a week: by themselves, under a header that says so, or as a row of them."""
    cells = pa.array([cell for row in rows for cell in row], pa.string())
    found, bare, possible, empty = (
        matches(cells, form).reshape(len(rows), -1) for form in (MARKED, BARE, ANY_WEEK, "")
    )
    found = found | (bare & (bare.sum(axis=1) > max(12, bare.shape[1] / 2))[:, None])
    for place in np.flatnonzero(possible[:, :40].any(axis=0)):
        top = int(possible[:, place].argmax())
        titled = any(len(row[place]) < 40 and WEEK.within(row[place]) for row in rows[:top][-2:])
        if titled and 2 * possible[top:, place].sum() > np.sum(~empty[top:, place]):
            found[:, place] = possible[:, place]
    return np.asarray(found)


def _row_of_dates(dated: np.ndarray, numeric: np.ndarray, filled: np.ndarray) -> int | None:
    """The header of a table with a column for each date."""
    sizes = dated.sum(axis=1)
    top = int(np.flatnonzero(sizes == sizes.max())[-1])
    below = top + 1 + np.flatnonzero(filled[top + 1 :].any(axis=1))
    if not sizes.max() or not len(below) or dated[below].any(axis=1).mean() > 0.4:
        return None
    alone = dated[:top, dated[top]].sum() < sizes[top]
    return top if alone and numeric[below[0], dated[top]].mean() > 0.5 else None


def _with_groups(names: list[str], above: list[str]) -> list[str]:
    """A group's name stands over its first column, and reaches to the next group."""
    if any(map(looks_like_week, names)):  # the keys may be named in the row above
        return [name or over for name, over in zip(names, above, strict=True)]
    written = [folded(name) for name in names if name]
    groups = [group for group in above[1:] if group]
    repeated = len(set(written)) < len(written)
    starts_blank = not above[0] or not names[0]
    if not groups or not (repeated or (len(groups) > 1 and starts_blank)):
        return names
    if any(map(looks_like_date, names)):
        return names
    joined, group = [], ""
    for name, over in zip(names, above, strict=True):
        alone = not name or DATE.name(name)
        group = "" if alone and over else over or group
        joined.append(f"{group} / {name}" if group and not alone else name or over)
    return joined


def _within_header(body: Table, width: int) -> Table:
    """Mark the rows that have fewer cells than the header, or text beyond its end."""
    assert body.widths is not None
    excess = np.minimum(body.widths - width, 0)
    for column in body.columns[width:]:
        excess[~column.blank[column.codes]] = 1
    return replace(body, columns=body.columns[:width], widths=excess)


def _without_repeats(names: list[str], body: Table) -> Table:
    """Files that were joined end to end have the header again, perhaps in another order."""
    names, again = names[: len(body.columns)], np.ones(len(body), np.bool_)
    for column in body.columns:
        found = pc.is_in(column.texts, pa.array(names, pa.string())).to_numpy(zero_copy_only=False)
        if not found.any():
            return body
        again &= found[column.codes]
    rows = np.flatnonzero(again)
    headers = list(map(list, zip(*(column.cells(rows) for column in body.columns), strict=True)))
    again[rows] = [sorted(header) == sorted(names) for header in headers]
    headers = [names, *(header for header in headers if sorted(header) == sorted(names))]
    if len(set(names)) == len(names) and any(header != names for header in headers):
        cells = [column.spelled_out() for column in body.columns]
        parts = list(zip(headers, pairwise([0, *np.flatnonzero(again), len(body)]), strict=True))
        pieces = [[cells[own.index(name)][a:b] for own, (a, b) in parts] for name in names]
        body = replace(body, columns=[Column.of(pa.concat_arrays(own)) for own in pieces])
    return body.without(again)
