"""What empty cells mean: days or weeks that are still to come, or zeros.

Empty rows after the last count are left out if they run for over a week or into the future, and
empty weeks at the end are too.
"""

from dataclasses import replace

import numpy as np

from tocsin.arrays import Bools, Ints, day_number, day_numbers
from tocsin.output import rows_of
from tocsin.readers.cells.dates import NO_DAY
from tocsin.readers.columns.layout import Layout
from tocsin.readers.columns.spread import Dated
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows import sums
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.screening import file_rows
from tocsin.readers.table import matches
from tocsin.readers.vocabulary import NOTE
from tocsin.steps import WEEK

LONGEST_EMPTY_END = 7  # days; a longer run of empty rows is a calendar waiting to be filled in
_MANY_ONES = 20  # counts that are so often 1 would be 0 too


def may_leave_zeros_blank(dated: Dated, layout: Layout, options: ReadOptions) -> tuple[bool, str]:
    """Whether a weekly table surely does, as many publishers' do; and what to say of it."""
    if not dated.step.weekly or options.blank_is_zero is not None or options.cumulative:
        return False, ""
    zeros, ones, blanks = (
        sum(int(column.sizes[matches(column.texts, form)].sum()) for column in layout.counts)
        for form in (r"0+(?:[.,]0*)?", r"1(?:[.,]0)?", "")
    )
    if zeros or not blanks:
        return False, ""
    # A flag may tell 'no cases' from 'not reported'.
    flagged = any(NOTE.within(column.name) and not column.is_empty for column in layout.unused)
    if ones < _MANY_ONES or 4 * blanks < ones or flagged:
        return False, "empty cells are missing, though no count is 0 (see --blank-is-zero)"
    return True, "empty cells are 0, since many counts are 1 and none is 0 (see --no-blank-is-zero)"


def without_empty_end(
    reading: Reading, dated: Dated, layout: Layout, options: ReadOptions
) -> Reading:
    """Leave out the rows that wait for days or weeks to come."""
    rows, latest = reading.rows, day_number(options.latest_date())
    empty = (rows["count"].isna() & ~rows["unreadable"]).to_numpy()
    if options.blank_is_zero:
        empty = empty | np.concatenate([column.blank[column.codes] for column in layout.counts])
    if not empty.any() or empty.all():
        return reading
    days, end = day_numbers(rows["date"]), dated.dates.days.max()
    counted = ~empty & (days <= latest)
    last = days[counted].max(initial=NO_DAY)
    if options.blank_is_zero and dated.step.weekly:
        last = latest if end <= latest and _is_a_usual_lull(days, counted, end) else last
    elif options.blank_is_zero or end <= min(latest, last + LONGEST_EMPTY_END):
        last = latest
    waiting = empty & (days > last)
    if not waiting.any():
        return reading
    if dated.step.weekly:
        left_out = dated.step.counted(len(np.unique(days[waiting])))
    else:
        left_out = rows_of(file_rows(rows[waiting]))
    return sums.rebuilt(reading, ~waiting).remarking(
        f"{left_out} left out as empty, after the last count"
    )


def _is_a_usual_lull(days: Ints, counted: Bools, end: int) -> bool:
    """Whether the file has gone as many weeks without any case before."""
    busy = np.unique(days[counted & (days != NO_DAY)])
    return len(busy) > 1 and bool(end - busy[-1] <= np.diff(busy).max() - WEEK)


def without_unreported(reading: Reading) -> Reading:
    """No cases among no patients is how weekly tables write that nobody reported."""
    rows = reading.rows
    if "total" not in rows or not (none := (rows["count"] == 0) & (rows["total"] == 0)).any():
        return reading
    reading = replace(reading, rows=rows.assign(count=rows["count"].mask(none)))
    return reading.remarking(f"0 of a total of 0 taken as missing in {rows_of(int(none.sum()))}")
