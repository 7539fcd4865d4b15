"""The measures of a study, as rows with 95% intervals.

A row has `value`, `low`, `high`, and the `trials` or days behind it. `outbreak` is the shape, and
`cases` its mean total; for all series together, the median of those. Each series has its figures at
28, 56 and 84 days a false alert. All series together also have them at 7, 14, 42 and 112, and by
weekday of onset. docs/evaluation.md defines the main measures. The others are:

- `surge_days_red`: the share of the real surges' days that are red.
- `loses_surges`: 1 where setting the method to the study's rate is not safe in the series.
- `surge`: a real surge's red days at the present limit. `outbreak` has its dates, and `cases` those
  above the usual.
- `theory_detection`, `theory_delay`: what `prediction` expects from the forecast's RMSE. With the
  prefix `weekday_`, they are the Shewhart chart's with an RMSE for each weekday.
- `rmse`, `bias` and the other fields of `forecasters.diagnostics`.
- `unscored`: the share of usable days that the method did not score.

Tallies count periods. Rows give every length of time in real days, so a red week is seven red days.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.resampling import Interval, difference_interval, interval, share_interval
from tocsin.evaluation.tally import Tally
from tocsin.kernels import kernel
from tocsin.steps import WEEKDAYS

EARLY_DAYS = 3
COLUMNS = {
    "series": "str",
    "method": "str",
    "outbreak": "str",
    "size": "float64",
    "cases": "float64",
    "weekday": "str",
    "false_alert_days": "float64",
    "measure": "str",
    "versus": "str",
    "value": "float64",
    "low": "float64",
    "high": "float64",
    "trials": "Int32",
}

Rows = dict[str, Any]
"""Columns as arrays that broadcast together. A column that is left out is empty."""


class Measurer:
    """Turns tallies into rows. Arrays here go by method, size, rate and then replicate."""

    def __init__(self, methods: Sequence[str], featured: str, options: StudyOptions) -> None:
        self.methods, self.featured, self.options = list(methods), featured, options
        self.period = options.step.days
        self.weekdays = () if options.step.weekly else WEEKDAYS
        self.rates = np.array([*options.curve_days, np.nan])
        self.reported = np.isin(self.rates, options.reported_days) | np.isnan(self.rates)

    def brief(self, tally: Tally, cases: Floats) -> Iterator[Rows]:
        """What each series gets: the reported rates, all weekdays together."""
        alerts = _over_weekdays(tally.alerts, np.flatnonzero(self.reported))
        for rows in self._all(tally, alerts, tally.area.sum(axis=3), self.reported, EARLY_DAYS):
            yield rows | self._sizes(cases)

    def full(self, tally: Tally, cases: Floats) -> Iterator[Rows]:
        """What all series together get: every rate and day, and each weekday apart."""
        every = np.arange(len(self.rates))
        alerts = _over_weekdays(tally.alerts, every)
        days = max(EARLY_DAYS, alerts.shape[-1] - 1)
        for rows in self._all(tally, alerts, tally.area.sum(axis=3), every, days, paired=True):
            yield rows | self._sizes(cases)
        for day, weekday in enumerate(self.weekdays):
            alerts, area = tally.alerts[..., day, :][:, :, :, self.reported], tally.area[..., day]
            for rows in self._all(tally, alerts, area, self.reported, EARLY_DAYS):
                yield rows | self._sizes(cases) | {"weekday": weekday}

    def false_alerts(self, tally: Tally, by_weekday: bool) -> Iterator[Rows]:
        """The average time to a false signal at the series' own limit."""
        parts: dict[str | None, Any] = {None: slice(None)}
        parts |= {name: [day] for day, name in enumerate(self.weekdays)} if by_weekday else {}
        for weekday, days in parts.items():
            quiet = tally.quiet[:, days].sum(axis=-1)
            shares = _ratio(tally.red[..., days].sum(axis=-1), quiet)
            rate, low, high = share_interval(shares, quiet[0], len(tally.blocks))
            with np.errstate(divide="ignore"):
                days_between = self.period / rate, self.period / high, self.period / low
            rows = _rows("atfs", days_between, self.period * quiet[0])
            yield rows | {"method": np.array(self.methods, object), "weekday": weekday}

    def plain(self, measure: str, values: Floats, cases: Floats) -> Rows:
        """A figure without an interval, by method and size, at the study's rate."""
        rows = {"measure": measure, "value": values[..., None], **self._methods()}
        sizes = {name: column[: len(cases)] for name, column in self._sizes(cases).items()}
        return rows | sizes | {"false_alert_days": self.options.false_alert_days}

    def _all(
        self,
        tally: Tally,
        alerts: Floats,
        area: Floats,
        rates: Any,
        days: int,
        paired: bool = False,
    ) -> Iterator[Rows]:
        """`paired` adds the differences of each day's detection to those of the whole."""
        alerts = np.moveaxis(_with_all_sizes(alerts.astype(np.float64)), 2, 3)
        found = np.cumsum(alerts[..., 1:], axis=-1)
        trials, blocks = alerts[..., 0] + found[..., -1], len(tally.blocks)
        size, labels = trials[..., 0], {"false_alert_days": self.rates[rates], **self._methods()}
        shares = {"detection": _ratio(found[..., -1], trials)}
        for day in range(days):
            so_far = found[..., min(day, found.shape[-1] - 1)]
            shares[f"within_{(day + 1) * self.period}"] = _ratio(so_far, trials)
        for measure, share in shares.items():
            yield _rows(measure, share_interval(share, size, blocks), size) | labels
            if paired or measure == "detection":
                yield from self._differences(measure, share, size, blocks, labels)
        waits = self.period * np.arange(found.shape[-1])
        delay, low, high = interval(_ratio(alerts[..., 1:] @ waits, found[..., -1]), blocks)
        ends = (np.maximum(low, 0), np.minimum(high, waits[-1]))
        yield _rows("delay", (delay, *ends), found[..., 0, -1]) | labels
        swept, size = _ratio(_with_all_sizes(area)[:, :, None], trials[:, :, :1]), size[:, :, :1]
        yield _rows("area", share_interval(swept, size, blocks), size) | self._methods()
        yield from self._differences("area", swept, size, blocks, self._methods())

    def _differences(
        self, measure: str, share: Floats, size: Floats, blocks: int, labels: Rows
    ) -> Iterator[Rows]:
        others = np.array(self.methods) != self.featured
        if others.any():
            gains = share[others] - share[~others]
            ends = difference_interval(gains, size[others], blocks)
            own = {"method": labels["method"][others], "versus": self.featured}
            yield _rows(f"{measure}_gain", ends, size[others]) | labels | own

    def _methods(self) -> Rows:
        return {"method": np.array(self.methods, object)[:, None, None]}

    def _sizes(self, cases: Floats) -> Rows:
        together = [np.nan] * (len(cases) > 1)
        columns = {"size": self.options.size, "cases": cases}
        return {name: np.r_[values, together][:, None] for name, values in columns.items()}


def as_frame(parts: Sequence[Rows]) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    for rows in parts:
        shape = np.broadcast_shapes(*map(np.shape, rows.values()))
        for name, kind in COLUMNS.items():
            values = np.asarray(rows.get(name), object if kind == "str" else np.float64)
            columns[name].append(np.broadcast_to(values, shape).ravel())
    frame = pd.DataFrame({name: np.concatenate(values) for name, values in columns.items()})
    return frame.astype(COLUMNS)


def _rows(measure: str, ends: Interval, trials: Floats) -> Rows:
    value, low, high = ends
    return {"measure": measure, "value": value, "low": low, "high": high, "trials": np.rint(trials)}


@kernel
def _over_weekdays(alerts: Floats, rates: Ints) -> Floats:
    """These rates of `Tally.alerts`, summed. numpy is slow to sum over so short an axis."""
    methods, sizes, replicates, _, weekdays, days = alerts.shape
    sums = np.zeros((methods, sizes, replicates, len(rates), days), np.float32)
    for method, size, replicate, rate in np.ndindex(methods, sizes, replicates, len(rates)):
        own, total = (
            alerts[method, size, replicate, rates[rate]],
            sums[method, size, replicate, rate],
        )
        for weekday in range(weekdays):
            for day in range(days):
                total[day] += own[weekday, day]
    return sums


def _with_all_sizes(counts: Floats) -> Floats:
    """Several sizes are followed by their sum."""
    if counts.shape[1] == 1:
        return counts
    return np.concatenate([counts, counts.sum(axis=1, keepdims=True)], axis=1)


def _ratio(part: Floats, whole: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(part / whole)
