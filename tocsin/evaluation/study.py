"""`tocsin.evaluate`: a frame of counts in, and out comes what each method would catch."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints
from tocsin.errors import InputError, InputWarning, suggest
from tocsin.evaluation.crowding import false_alert_days, find_crowd
from tocsin.evaluation.design import Design
from tocsin.evaluation.flagging import Flagging, details, flagging, shares, surge_table
from tocsin.evaluation.measures import Measurer, Rows, as_frame
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.prediction import DIAGNOSTICS, predicted_measures
from tocsin.evaluation.recommendation import Adviser
from tocsin.evaluation.report.page import study_page
from tocsin.evaluation.report.words import headline
from tocsin.evaluation.results import StudyResults
from tocsin.evaluation.tally import Tally, tally
from tocsin.evaluation.trials import Outcome, Unit
from tocsin.evaluation.workers import Workers
from tocsin.output import replacing
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DEFAULT_METHOD, DetectOptions


class Study(StudyResults):
    """The results of a study, which can also be put into words and a page."""

    page: Path | None = None
    """The report that was last written."""

    def __repr__(self) -> str:
        return f"<Study {self.name} of {self.featured}. {self.headline}>"

    @property
    def headline(self) -> str:
        """What the featured method catches, in plain words."""
        return headline(self)

    def report(self, path: str | Path, title: str = "") -> Path:
        """Write the report, one HTML file that needs no network."""
        with replacing(Path(path)) as scratch:
            scratch.write_text(study_page(self, title), "utf-8")
        self.page = Path(path)
        return self.page


def evaluate(
    counts: pd.DataFrame,
    method: str | Sequence[str] = (),
    *,
    in_use: str | None = None,
    covariates: Sequence[str] | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> Study:
    """Plant outbreaks in copies of the series, and measure what each method catches.

    `counts` is a frame as for `tocsin.detect`. `method` names the methods to compare, and
    `forecaster` and `monitor` add every pair of theirs; with none, a default set is compared.
    Recommendations are set against `in_use`, which is by default the first of `method`, or else
    the default method. `progress` is called with the units done and the units in all.

    The other keywords are the flags of `tocsin evaluate`, such as `shape`, `size`, `trials`
    and `seed`, and the scoring settings of docs/settings.md, such as `holidays` and `groups`.
    A study is of daily series or of weekly ones, and `only` chooses. Its results are in days.
    """
    known = StudyOptions.model_fields | DetectOptions.model_fields
    for name in options.keys() - known.keys():
        raise InputError(f"evaluate: '{name}' is not a setting. {suggest(name, known)}")
    own = {name: options.pop(name) for name in StudyOptions.model_fields if name in options}
    named = StudyOptions.parse(own | {"method": method}, "evaluate")
    first = (in_use,) if in_use else named.method[:1]
    scoring = DetectOptions.parse(options | ({"method": first} if first else {}), "evaluate")
    raw = ready_series(counts, scoring, covariates)
    if len({one.step.days for one in raw.values()}) > 1:  # the series left out need a method too
        scoring = scoring.overridden({"method": (*scoring.method, DEFAULT_METHOD)})
    design = Design(raw, scoring, named)
    results = Collector(design)
    for done, outcome in enumerate(Workers(workers).run(design.units)):
        results.add(design.units[done], outcome)
        if progress:
            progress(done + 1, len(design.units))
    return results.study()


class Collector:
    """Takes outcomes one by one, and keeps only their measures and sums."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.measurer = Measurer(design.methods, design.featured, design.options)
        self.adviser = Adviser(design.methods, design.options)
        self.rows: list[Rows] = []
        self.flagging: list[Flagging] = []
        self.alert_days: list[Ints] = []
        self.tallies: dict[str, Tally] = {}
        self.cases: dict[str, list[Floats]] = {shape: [] for shape in design.options.shape}
        self.predicted: dict[str, list[tuple[Floats, int]]] = {shape: [] for shape in self.cases}

    def add(self, unit: Unit, outcome: Outcome) -> None:
        own, shape, cases = tally(outcome, unit.options), unit.shape, outcome.cases.mean(axis=1)
        series = {"series": unit.target.plan.name}
        self._keep(self.measurer.brief(own, cases), outbreak=shape, **series)
        self._keep(self._theory(outcome.predicted, cases), outbreak=shape, **series)
        if shape == unit.options.shape[0]:
            self._keep(self.measurer.false_alerts(own, by_weekday=False), **series)
            self._keep(self._diagnostics(outcome), **series)
            self.alert_days.append(false_alert_days(outcome, 0, unit.options))
            self.flagging.append(found := flagging(unit, outcome))
            self._keep([*self._surges([found]), *details(found, unit.methods)], **series)
        self.tallies[shape] = self.tallies[shape].absorb(own) if shape in self.tallies else own
        self.cases[shape].append(cases)
        self.predicted[shape].append((outcome.predicted, len(outcome.onset)))
        self.adviser.add(unit, outcome, self.flagging[-1])

    def study(self) -> Study:
        """A typical outbreak of several series has the median of their cases."""
        by_series, self.rows = self.rows, []
        for shape, pooled in self.tallies.items():
            cases = np.median(self.cases[shape], axis=0)
            self._keep(self.measurer.full(pooled, cases), outbreak=shape)
            predicted, trials = zip(*self.predicted[shape], strict=True)
            self._keep(self._theory(np.average(predicted, 0, trials), cases), outbreak=shape)
        first = self.tallies[self.design.options.shape[0]]
        self._keep(self.measurer.false_alerts(first, by_weekday=True))
        self._keep(self._surges(self.flagging))
        measures, surges = as_frame(self.rows + by_series), surge_table(self.flagging)
        study = Study(self.design, measures, self.adviser.table(), surges)
        span = (study.last_date - study.first_date).days + 1
        if crowd := find_crowd(np.concatenate(self.alert_days), span, study.options.timing):
            study.caution = crowd.warning(study.featured)
            warnings.warn(study.caution, InputWarning, stacklevel=3)
        return study

    def _keep(self, parts: Iterable[Rows], **labels: str) -> None:
        self.rows += [rows | labels for rows in parts]

    def _surges(self, found: Sequence[Flagging]) -> Iterable[Rows]:
        return shares(found, self.design.methods, self.design.options.false_alert_days)

    def _theory(self, predicted: Floats, cases: Floats) -> Iterable[Rows]:
        measures = predicted_measures(predicted, self.design.options.step).items()
        return [self.measurer.plain(name, values, cases) for name, values in measures]

    def _diagnostics(self, outcome: Outcome) -> Iterable[Rows]:
        days, methods = len(outcome.quiet_day), np.array(self.design.methods, object)[:, None]
        values = np.column_stack([outcome.diagnostics, outcome.unscored / days])
        names, days = np.array([*DIAGNOSTICS, "unscored"], object), days * self.measurer.period
        rate = {"measure": "alert_rate", "false_alert_days": self.design.options.false_alert_days}
        return [
            {"method": methods, "measure": names, "value": values, "trials": days},
            {"method": methods, "value": outcome.alert_rate[:, None], "trials": days, **rate},
        ]
