"""Scoring the days of planted outbreaks, with as little of the history before them as will do.

Each trial is prepared whole. A method that forgets then scores excerpts, of many trials at once.
Any other method scores the whole series, as does any for a trial that has no fit excerpt.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.evaluation.excerpts import Excerpts, excerpt
from tocsin.evaluation.forecasts import Forecasts
from tocsin.evaluation.lineup import Lineup
from tocsin.evaluation.memory import forecaster_memory, is_cusum, monitor_memory
from tocsin.evaluation.planting import Outbreak, planted
from tocsin.evaluation.sharing import for_several_limits
from tocsin.evaluation.targets import Target
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.monitors.base import Limits
from tocsin.scoring.stages import Scores, forecast, monitor

_AT_ONCE = 40  # trials: enough to share the cost of a call, and few enough to stay in the cache


class Readings(NamedTuple):
    """The parts of `Scores` that a study reads, by run first."""

    p_value: Floats
    statistic: Floats
    level: Codes


class _Trial(NamedTuple):
    number: int
    days: slice
    """The credited ones."""
    forecasts: Forecasts


class _Piece(NamedTuple):
    """What a method needs of a trial."""

    trial: _Trial
    history: History
    forecast: Forecast | None
    """None where the excerpt makes its own."""
    span: slice
    since: int
    """The onset, or for a CUSUM the last day before it on which the sum stood at 0."""


def rescore(lineup: Lineup, outbreaks: Sequence[Outbreak]) -> Readings:
    """By run, outbreak and day from its onset. A day that is not credited has no score."""
    shape = (len(lineup.runs), len(outbreaks), max(outbreak.credited for outbreak in outbreaks))
    found = Readings(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int8))
    scorers = [_Scorer(lineup, method, found) for method in range(len(lineup.methods))]
    for first in range(0, len(outbreaks), _AT_ONCE):
        trials = list(_trials(lineup.target, outbreaks[first : first + _AT_ONCE], first))
        for scorer in scorers:
            scorer.score(trials)
    return found


def _trials(target: Target, outbreaks: Sequence[Outbreak], first: int) -> Iterator[_Trial]:
    for number, outbreak in enumerate(outbreaks, first):
        forecasts = Forecasts(planted(target, outbreak), target.plan, outbreak.onset)
        # A group ends early where its later members have not yet begun.
        end = min(outbreak.onset + outbreak.credited, len(forecasts.prepared.history))
        if outbreak.onset < end:
            yield _Trial(number, slice(outbreak.onset, end), forecasts)


class _Scorer:
    """Fills in the readings of one method's runs."""

    def __init__(self, lineup: Lineup, method: int, found: Readings) -> None:
        self._method, self._found = lineup.methods[method], found
        self._runs = {run: own for run, (one, own) in enumerate(lineup.runs) if one == method}
        self._memory = monitor_memory(self._method.monitor)
        grouped = lineup.target.plan.group  # its history comes of its members' forecasts
        self._forecast_memory = None if grouped else forecaster_memory(self._method.forecaster)
        self._zeros: Ints | None = None
        if is_cusum(self._method.monitor):
            at_zero = [_at_zero(lineup, method, limits) for limits in self._runs.values()]
            self._zeros = np.flatnonzero(np.all(at_zero, axis=0))

    def score(self, trials: Sequence[_Trial]) -> None:
        pieces = []
        for trial in trials:
            if piece := self._piece(trial):
                pieces.append(piece)
            else:
                self._score_whole(trial)
        if pieces:
            self._score_excerpts(pieces)

    def _piece(self, trial: _Trial) -> _Piece | None:
        if self._memory is None:
            return None
        history, made = trial.forecasts.prepared.history, None
        if self._forecast_memory is None:
            item = trial.forecasts.by(self._method)
            history, made = item.history, item.forecast
        if (since := self._since(history, trial.days.start)) is None:
            return None
        memory = self._memory + (self._forecast_memory or 0)
        span = excerpt(
            history, made.expected if made else None, slice(since, trial.days.stop), memory
        )
        return _Piece(trial, history, made, span, since) if span else None

    def _since(self, history: History, onset: int) -> int | None:
        """Up to a day whose verdict is in, a trial is the series without an outbreak."""
        if self._zeros is None:
            return onset
        if not (earlier := self._zeros.searchsorted(onset)):
            return None
        day = int(self._zeros[earlier - 1])
        return None if history.undecided is not None and history.undecided[day] else day

    def _score_whole(self, trial: _Trial) -> None:
        item, chart = trial.forecasts.by(self._method), for_several_limits(self._method.monitor)
        place = (trial.number, slice(trial.days.stop - trial.days.start))
        for run, limits in self._runs.items():
            scores = monitor(item.history, item.forecast, chart, limits)
            self._keep(scores, trial.days, (run, *place))

    def _score_excerpts(self, pieces: Sequence[_Piece]) -> None:
        excerpts = Excerpts([piece.span for piece in pieces])
        history = excerpts.history([piece.history for piece in pieces])
        if given := [piece.forecast for piece in pieces if piece.forecast]:
            made = excerpts.forecast(given)
        else:
            made = forecast(history, self._method.forecaster)
        if self._zeros is not None:  # this takes the sum to 0, whatever the trial before left in it
            for view in (history, history.first_view or history):
                view.value[excerpts.shifts + [piece.since for piece in pieces]] = -np.inf
        days, place = _places([piece.trial for piece in pieces], excerpts.shifts)
        for run, limits in self._runs.items():
            self._keep(monitor(history, made, self._method.monitor, limits), days, (run, *place))

    def _keep(
        self, scores: Scores, days: slice | Ints, place: tuple[int | slice | Ints, ...]
    ) -> None:
        p_value, statistic, level = self._found
        p_value[place], statistic[place] = scores.p_value[days], scores.statistic[days]
        level[place] = scores.level[days]


def _places(trials: Sequence[_Trial], shifts: Ints) -> tuple[Ints, tuple[Ints, Ints]]:
    """Of each credited day: its position in the excerpts, and its trial and day in the readings."""
    number, onset, end = np.array([(t.number, t.days.start, t.days.stop) for t in trials]).T
    own, day = np.nonzero(np.arange(max(end - onset)) < (end - onset)[:, None])
    return (shifts + onset)[own] + day, (number[own], day)


def _at_zero(lineup: Lineup, method: int, limits: Limits) -> Bools:
    """The days on which a CUSUM without outbreaks is at 0, in hindsight and as first seen."""
    item, chart = lineup.forecasts[method], lineup.methods[method].monitor
    history = item.history
    if history.first_view is None or history.undecided is None:
        return np.asarray(lineup.unplanted(method, limits).statistic == 0)
    views = (replace(history, first_view=None), history.first_view)
    late, early = (monitor(view, item.forecast, chart, limits).statistic for view in views)
    return np.asarray((late == 0) & (early == 0) & ~history.undecided)
