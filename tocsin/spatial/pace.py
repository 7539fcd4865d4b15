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
    hold: int
    """The periods after an excess in which the outbreak, or its fall, may still be under way."""
    newcomer: int
    """The periods that a place must have taught before it is scanned."""
    longest: int
    """The default for the longest cluster."""
    level_lives: tuple[float, ...]
    """The half-lives of a place's levels, from one for a steady place to one for a step."""
    trend_life: float
    """That of the whole map's level, which must follow an epidemic."""
    season_life: float
    """That of the record of which forecasts were good, which changes with the season."""
    noise_life: float
    """That of a place's or an area's own noise, which takes many periods to measure."""
    null_memory: int
    """The periods whose best scores a new one is set beside."""


DAYS = Pace(
    warm_up=56,
    settled=21,
    guard=5,
    hold=21,
    newcomer=7,
    longest=7,
    level_lives=(365, 60, 15, 4),
    trend_life=4,
    season_life=30,
    noise_life=120,
    null_memory=730,
)
WEEKS = Pace(
    warm_up=16,
    settled=6,
    guard=2,
    hold=4,
    newcomer=3,
    longest=3,
    level_lives=(104, 26, 6, 1),
    trend_life=1,
    season_life=10,
    noise_life=80,
    null_memory=260,
)


def pace_of(step: Step) -> Pace:
    return WEEKS if step.weekly else DAYS


def keep(half_life: float) -> float:
    """The share of its weight that a period keeps from one period to the next."""
    return float(0.5 ** (1 / half_life))
