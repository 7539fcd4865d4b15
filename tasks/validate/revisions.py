"""A file beside what is stored: which of its counts may replace others, and what to warn of."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats
from tocsin.config.suites import load_suite
from tocsin.tasks.validate.checks import check_measures
from tocsin.tasks.warehouse.validations import Check

MOST_LOST = 0.05  # the share of a line list's stored cases that a revision may remove
FEWEST_COMPARED = 100
A_YEAR = range(350, 372)  # days
CUT_SHORT = "lowers a stored count, in a file that looks cut short"


def cut_short(kept: pd.DataFrame, stored: Floats, open_line: int | None) -> Bools:
    """Rows that a half-written file would explain: they must not replace a stored count.

    One kind stands on a last line without its line end, and is blank or only the first digits of
    the stored count. The other is a line list's counts, and those of rows that are no longer sent,
    when together they lose over 5% of the stored cases that the file covers, and more than five.
    """
    if np.isnan(stored).all():
        return np.zeros(len(kept), np.bool_)
    count, line = kept["count"].to_numpy(), kept["line"].to_numpy()
    doubtful, lost = _lowered_tallies(kept, stored)
    if lost <= max(MOST_LOST * float(np.nansum(stored)), 5):
        doubtful[:] = False
    for row in np.flatnonzero((line == open_line) & (stored != count)):
        digits = "" if np.isnan(count[row]) else f"{count[row]:.15g}"
        doubtful[row] = stored[row] > 0 and f"{stored[row]:.15g}".startswith(digits)
    return doubtful


def _lowered_tallies(kept: pd.DataFrame, stored: Floats) -> tuple[Bools, float]:
    """Those of the days that lose cases, and how many. A case that changes series is not lost."""
    lowered = np.array((kept["line"] == 0) & (kept["count"] < stored))
    if not lowered.any():
        return lowered, 0.0
    days, loss = pd.factorize(kept["date"])[0], np.nan_to_num(stored) - kept["count"].to_numpy()
    lost = np.bincount(days, np.where(lowered | (loss < 0), loss, 0.0)).clip(min=0)
    return lowered & (lost[days] > 0), float(lost.sum())


def check_revisions(
    kept: pd.DataFrame,
    stored: Floats,
    held_back: Bools,
    hidden_by_later: list[tuple[str, int]],
    running: bool,
    newest: dt.date | None,
    provisional_from: dt.date | None = None,
) -> list[Check]:
    """`hidden_by_later` names each undated file that overrides counts of this one, and how many.

    In `running` totals one late case changes all later days, so many changes are no fault.
    Nor are those of provisional days. `newest` is the last date stored so far.
    """
    settled = ~np.isnan(stored) & (kept["date"] < pd.Timestamp(provisional_from or dt.date.max))
    compared = int(np.count_nonzero(settled))
    revised = int(np.count_nonzero(settled & (stored != kept["count"].to_numpy())))
    first, last = kept["date"].min(), kept["date"].max().date()
    split = int((kept["date"][_lowered_tallies(kept, stored)[0]] == first).sum())
    other, overridden = hidden_by_later[0] if hidden_by_later else ("", 0)
    details = {
        "year_early": (
            revised if newest and (newest - last).days in A_YEAR else 0,
            f"The file ends on {last}, a year before the newest counts, and changes {revised:,} "
            "stored counts. If its year is wrong, as can happen to week 1, correct it, and send "
            "the old counts again.",
        ),
        "revised_share": (
            revised,
            f"The file changes {revised:,} of the {compared:,} stored counts that it covers. If it "
            "is another feed with the same series names, give it its own source.",
        ),
        "held_back": (
            int(held_back.sum()),
            f"The file looks half written, so its lower counts ({held_back.sum():,}) did not "
            "replace the stored ones. If it is whole, set trust_short_files = true.",
        ),
        "split_day": (
            split,
            f"The file has fewer cases on its first day, {first:%Y-%m-%d}, than were "
            "stored. Files revise a day and do not add to it, so export whole days.",
        ),
        "hidden_by_later": (
            overridden,
            f"Some counts of the file ({overridden:,}) are not used, since {Path(other).name} "
            "is taken to be newer. If this file is the newer, load it with --as-of today.",
        ),
    }
    measures: dict[str, float] = {name: failing for name, (failing, _) in details.items()}
    measures["revised_share"] = 0 if running else revised / max(compared, FEWEST_COMPARED)
    return check_measures(measures, load_suite, details)
