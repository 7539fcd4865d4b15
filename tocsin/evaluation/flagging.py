"""What the methods make of a series' real surges, and whether a change would lose any of it.

Planted outbreaks are small and short, so a method can excel on them and sleep through an epidemic.
A change is set against what the user has today: the method in use at its present limit.

A method is unsafe in a series if, at the study's rate, it flags fewer surges or is red on fewer of
their days, by a standard error of the paired difference; or if it loses any red day of the greatest
surge, up to its peak.

`study.surges` has a row for each surge: `series`, `start`, `end`, its `cases`, the `usual` cases of
as many days before it, and the `red_days` of the method in use.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Ints
from tocsin.evaluation.crowding import Crowd, false_alert_days, find_crowd
from tocsin.evaluation.measures import Rows
from tocsin.evaluation.resampling import wilson_interval
from tocsin.evaluation.targets import Target
from tocsin.evaluation.trials import ADOPTED, AS_SET, WANTED, Outcome, Unit

COLUMNS = {
    "series": "str",
    **dict.fromkeys(("start", "end"), "object"),
    **dict.fromkeys(("cases", "usual"), "float64"),
    "red_days": "int64",
}


@dataclass(frozen=True)
class Flagging:
    """Of one series."""

    target: Target
    red_days: Ints
    """By limit, method and surge. A red week is seven."""
    in_use: int
    loses: Bools
    """By method, whether setting it to the study's rate would lose real surges."""
    crowd: Crowd | None
    """In the later half's false alerts of the method in use."""


def flagging(unit: Unit, outcome: Outcome) -> Flagging:
    target, red, step = unit.target, outcome.red, unit.target.plan.step
    in_use, middle = unit.methods.index(target.plan.options.method[0]), len(target.quiet) // 2
    alerts = false_alert_days(outcome, in_use, unit.options, middle)
    crowd = find_crowd(alerts, step.days * (len(target.quiet) - middle), unit.options.timing)
    spans = [(surge.first, surge.last) for surge in target.surges]
    # A crowd may be an outbreak too slight for the rule, so it must not be lost either.
    if crowd:
        spans += [(step.period(crowd.first) - target.first, step.period(crowd.last) - target.first)]
    red_days = np.zeros((*red.shape[:2], len(spans)), np.int64)
    for number, (first, last) in enumerate(spans):
        red_days[..., number] = step.days * red[..., first : last + 1].sum(axis=-1)
    loses = flags_fewer(red_days, red_days[AS_SET, in_use])
    if target.surges:  # in the worst that the series has seen, every day of warning counts
        greatest = max(target.surges, key=lambda surge: surge.cases - surge.usual)
        rise = red[..., greatest.first : greatest.peak + 1]
        loses |= (rise[AS_SET, in_use] & ~rise).any(axis=-1)
    own = red_days[..., : len(target.surges)]
    return Flagging(target, own, in_use, loses[WANTED] | loses[ADOPTED], crowd)


def flags_fewer(red_days: Ints, today: Ints) -> Bools:
    """Whether there are clearly fewer flagged surges, or red days in them. Surges come last.

    Clearly is by a standard error of the paired difference, since a doubt goes against a change.
    """
    changes = np.array([red_days - today, np.sign(red_days) - np.sign(today)])
    net = changes.sum(axis=-1)
    return np.asarray(((net < 0) & (net**2 >= (changes**2).sum(axis=-1))).any(axis=0))


def shares(found: Sequence[Flagging], methods: Sequence[str], rate: float) -> Iterator[Rows]:
    """The measures of these series together, at the present limit and at the study's rate."""
    red_days = np.concatenate([one.red_days[[AS_SET, WANTED]] for one in found], axis=-1)
    surges = red_days.shape[-1]
    days = sum(
        surge.days * one.target.plan.step.days for one in found for surge in one.target.surges
    )
    labels = {"method": np.array(methods, object), "false_alert_days": np.c_[[np.nan, rate]]}
    with np.errstate(invalid="ignore"):
        flagged, red = (red_days > 0).sum(axis=-1) / surges, red_days.sum(axis=-1) / days
    low, high = wilson_interval(flagged, np.array(surges))
    ends = {"value": flagged, "low": low, "high": high}
    yield labels | ends | {"measure": "surges_flagged", "trials": surges}
    yield labels | {"measure": "surge_days_red", "value": red, "trials": days}


def details(one: Flagging, methods: Sequence[str]) -> Iterator[Rows]:
    """Each method's verdict on a series, and its red days in each surge at the present limit."""
    names = np.array(methods, object)
    yield {"method": names, "measure": "loses_surges", "value": one.loses}
    for number, surge in enumerate(one.target.surges):
        yield {
            "method": names,
            "outbreak": "{}/{}".format(*one.target.dates(surge.first, surge.last)),
            "cases": surge.cases - surge.usual,
            "measure": "surge",
            "value": one.red_days[AS_SET, :, number],
            "trials": surge.days * one.target.plan.step.days,
        }


def surge_table(found: Sequence[Flagging]) -> pd.DataFrame:
    """A row for each series and surge, with the red days of the method in use."""
    rows = [
        (
            one.target.plan.name,
            *one.target.dates(surge.first, surge.last),
            surge.cases,
            surge.usual,
            red_days,
        )
        for one in found
        for surge, red_days in zip(one.target.surges, one.red_days[AS_SET, one.in_use], strict=True)
    ]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
