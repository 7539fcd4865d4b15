"""The stretches of time over which a score's context is judged, in the periods of its series."""

from typing import NamedTuple

from tocsin.steps import DAY, WEEK, Step


class Spans(NamedTuple):
    """A span that is as long at any step is given in days where it is used, and divided by `step`.

    These others need several counts, or allow for more, where a count is a week's.
    """

    step: int
    """The days in a period."""
    noise: int
    """Over which the dispersion is learned."""
    recent: int
    """That show whether a series is high, and whether a rise goes on."""
    pause: int
    """That end a spell if none is high, and that part an episode from the level before it."""
    shift: int
    """By which a season may come early or late."""
    run_up: int
    """Before that, which give the level that a season rises from."""

    @classmethod
    def of(cls, step: Step) -> "Spans":
        return _WEEKLY if step.weekly else _DAILY


_DAILY = Spans(DAY, noise=40, recent=7, pause=7, shift=7, run_up=21)
_WEEKLY = Spans(WEEK, noise=40, recent=3, pause=2, shift=4, run_up=6)
