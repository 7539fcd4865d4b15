"""A feed's counts as they became known, and what a nowcast makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass

from tocsin.arrays import Floats, Ints
from tocsin.steps import DAILY, Step

MAX_DELAY = 40
LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
QUANTILES = tuple(f"q{level}" for level in LEVELS)


@dataclass(frozen=True)
class Versions:
    """A row for each change, in the order of series, period and as-of day. None stands twice.

    A row may also repeat the count before it. A count of NaN is unknown from then on.
    """

    names: Sequence[str]
    series: Ints
    """Positions in `names`."""
    period: Ints
    as_of: Ints
    """Day numbers, also in a weekly feed."""
    count: Floats
    deliveries: Ints
    """The days on which the feed sent anything, in order."""
    reach: Ints
    """The newest period that it had spoken for by each of those."""
    omits_zeros: bool = False
    """Whether a period within `reach` is 0 before its first row, or else unknown."""
    step: Step = DAILY


@dataclass(frozen=True)
class Nowcast:
    """Of one as-of day. Each array has a row for each series, and a column for each period."""

    first: int
    count: Floats
    """So far. NaN where it is unknown."""
    share: Floats
    """Of the final count, what is usually in by now. It does not depend on `count`."""
    doubt: Floats
    """The standard error of `share`, as a share of it, beyond the chance in single cases."""
    quantiles: Floats
    """Of the final count. The last axis follows LEVELS."""
    sums: Floats
    """The same, of the sum of several periods that ends with each."""
    lacking: str = ""
    """Why there is too little to go on, if so. The arrays then have no columns."""
