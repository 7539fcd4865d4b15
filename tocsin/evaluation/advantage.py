"""How much a denominator helps detection (Burkom et al., their detection advantage)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.errors import InputError
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.resampling import blocks_of, difference_interval
from tocsin.evaluation.surges import surge_days
from tocsin.evaluation.tally import Matcher
from tocsin.evaluation.targets import Target, Unusable, make_target
from tocsin.evaluation.trials import Unit, run_unit
from tocsin.scoring.options import SeriesOptions
from tocsin.scoring.plans import Plan
from tocsin.scoring.stages import prepare
from tocsin.series import RawSeries

FALSE_ALERT_RATE = 0.03
METHOD = "moving_average(window=28,guard=2)+shewhart"


class Advantage(NamedTuple):
    value: float
    """The share of outbreaks caught with the ratio, minus the share caught without."""
    low: float
    high: float
    with_ratio: float
    without_ratio: float


def detection_advantage(
    series: RawSeries,
    total: Floats,
    options: SeriesOptions | None = None,
    *,
    method: str = METHOD,
    shape: str = "spike",
    size: float = 2.0,
    trials: int = 200,
    seed: int = 0,
) -> Advantage:
    """Plant the same outbreaks, of `size` standard deviations, in the count and in the ratio.

    `total` has a value for each day of the series. It gets the planted cases too, unless
    `options.total_includes_count` is false. Both forms are tried on the days that the ratio can
    use and on which neither surges, at a false-alert rate of 0.03: a ratio gains nothing by hiding
    an epidemic. Too little history raises an InputError.
    """
    given = {"method": method, "shape": shape, "size": size, "trials": trials, "seed": seed}
    study = StudyOptions.parse(given | {"false_alert_days": 1 / FALSE_ALERT_RATE}, "advantage")
    own = (options or SeriesOptions()).overridden({"total_series": (), "scale": True})
    raw = {series.name: replace(series, total=np.asarray(total, np.float64))}
    counted = Plan(series.name, own.overridden({"scale": False}))
    surging = surge_days(prepare(raw[series.name], counted.options))
    try:
        ratio = make_target(Plan(series.name, own), raw, study.methods(), study, surging)
    except Unusable as reason:
        raise InputError(f"'{series.name}' {reason}.") from None
    plain = replace(ratio, plan=counted)
    caught, without = _detection(ratio, study), _detection(plain, study)
    blocks = blocks_of(ratio.quiet, study.timing.block)
    ends = difference_interval(caught - without, np.array(trials), len(blocks))
    return Advantage(*map(float, (*ends, caught[0], without[0])))


def _detection(target: Target, study: StudyOptions) -> Floats:
    outcome = run_unit(Unit(target, study.shape[0], study.methods(), study, study.trials_for(1)))
    matcher = Matcher(outcome, study, slice(None), slice(None))
    run = outcome.matched[0, study.reported_days.index(study.false_alert_days)]
    return np.asarray(
        matcher.caught(run, study.false_alert_days) / matcher.trial_weights.sum(axis=1)
    )
