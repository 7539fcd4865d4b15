"""The scan's spans of time, in the periods of a daily or a weekly grid."""

from typing import NamedTuple

from tocsin.steps import Step


class Pace(NamedTuple):
    warm_up: int
    """The periods before the first scan."""
    settled: int
    """The periods after which forecasts are good enough to tell what an ordinary score is."""
    guard: int
    """A period teaches only this much later, when it is plain whether an outbreak began in it."""
    newcomer: int
    """The periods that a place must have taught before it is scanned."""
    longest: int
    """The default for the longest cluster."""
    level_lives: tuple[float, ...]
    """The half-lives of a place's levels: from one for a steady place to one that follows a step."""
    trend_life: float
    """The half-life of the whole map's level."""
    noise_life: float
    """The half-life of what is known of noise, and of which level forecasts best."""
    null_memory: int


DAYS = Pace(56, 21, 7, 7, 7, (365, 60, 15, 4), 4, 120, 730)
WEEKS = Pace(16, 6, 2, 3, 3, (52, 13, 4, 1), 1, 40, 260)


def pace_of(step: Step) -> Pace:
    return WEEKS if step.weekly else DAYS


def keep(half_life: float) -> float:
    """The share of its weight that a period keeps from one period to the next."""
    return float(0.5 ** (1 / half_life))
