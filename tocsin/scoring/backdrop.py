"""What the table of scores does not show of a series' days, and their context needs."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from tocsin.arrays import Bools, Floats
from tocsin.preprocessing.prepare import known_outbreaks
from tocsin.preprocessing.scaling import is_scaled
from tocsin.scoring.stages import Prepared
from tocsin.steps import Step


class Backdrop(NamedTuple):
    """None stands for an array that would say nothing."""

    step: Step
    first: int
    unit: Floats | None
    holiday: Bools
    after_holiday: Bools
    outbreak: Bools | None

    @classmethod
    def of(cls, item: Prepared) -> Self:
        history, options = item.whole or item.history, item.plan.options
        days = history.calendar
        return cls(
            days.step,
            days.first,
            history.unit if is_scaled(history.unit) else None,
            days.holiday,
            days.after_holiday,
            known_outbreaks(days, options) if options.outbreaks else None,
        )


class Carried(str):
    """The text in the `attrs` of `detect`'s result, with each series' backdrop beside it.

    pandas copies `attrs` at every step and saves them as JSON. This is shared by the copies, and
    only its text is saved.
    """

    backdrops: Mapping[str, Backdrop]

    def __deepcopy__(self, _: object) -> Self:
        return self
