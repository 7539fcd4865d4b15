"""What differs between a study of days and one of weeks. A study never mixes the two."""

from collections.abc import Callable
from typing import NamedTuple

from tocsin.arrays import Floats
from tocsin.evaluation.weeks import weekly_curve
from tocsin.scoring.options import DEFAULT_METHOD
from tocsin.steps import DAILY, WEEK, Step
from tocsin.theory.outbreaks import curve


class Timing(NamedTuple):
    """Lengths of time are in real days, and a rate is the days per false alert."""

    step: Step
    """Only its length counts: the series' weeks may begin on any day."""
    curve: Callable[[str], Floats]
    """From a shape to the share of its cases in each period."""
    presets: tuple[str, ...]
    forecasters: tuple[str, ...]
    monitors: tuple[str, ...]
    """The methods that are compared where none is named."""
    rate: float
    """At which they are compared where none is named."""
    reported: tuple[float, ...]
    curves: tuple[float, ...]
    area: tuple[float, float]
    """The rates of every measure, of the curves, and of the ends of the area under them."""
    warm_up: int
    """The least that methods learn from."""
    block: int
    """Within which counts resemble each other: for resampling, and for crowds of alerts."""


DAYS = Timing(
    DAILY,
    curve,
    presets=(DEFAULT_METHOD, "essence", "ears_c2"),
    forecasters=("weekpart_average", "holt_winters", "adaptive_regression"),
    monitors=("shewhart", "z_score", "cusum"),
    rate=84.0,
    reported=(28.0, 56.0, 84.0),
    curves=(7.0, 14.0, 28.0, 42.0, 56.0, 84.0, 112.0),
    area=(112.0, 84.0),
    warm_up=56,
    block=28,
)
WEEKS = Timing(
    Step(WEEK),
    weekly_curve,
    presets=(DEFAULT_METHOD, "ears_c2"),
    forecasters=("moving_average", "ewma"),
    monitors=("shewhart", "cusum"),
    rate=52.0 * WEEK,
    reported=tuple(weeks * WEEK for weeks in (13.0, 26.0, 52.0)),
    curves=tuple(weeks * WEEK for weeks in (6.0, 13.0, 26.0, 39.0, 52.0)),
    area=(52.0 * WEEK, 39.0 * WEEK),
    warm_up=26 * WEEK,
    block=13 * WEEK,
)
