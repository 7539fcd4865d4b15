"""Keeping weekly series out of what is made for days."""

import warnings
from collections.abc import Mapping

from tocsin.errors import InputError, InputWarning
from tocsin.series import RawSeries


def only_daily(raw: Mapping[str, RawSeries], subject: str) -> dict[str, RawSeries]:
    """The others are left out with a warning, or refused if they are all that there is."""
    daily = {name: one for name, one in raw.items() if not one.step.weekly}
    if weekly := [name for name in raw if name not in daily]:
        needs = f"{subject} needs daily counts"
        if not daily:
            raise InputError(
                f"{needs}, and '{weekly[0]}' is weekly. Give it counts by day, without sum_weeks."
            )
        message = f"{needs}, so it leaves out {len(weekly):,} weekly series, such as '{weekly[0]}'."
        warnings.warn(message, InputWarning, stacklevel=4)
    return daily
