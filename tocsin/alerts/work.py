"""A batch's way through all the stages, as pure functions that another machine can run."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from tocsin.alerts.context import context_table
from tocsin.scoring.plans import Plan
from tocsin.scoring.stages import forecast_all, monitor_all, prepare_all, score_all
from tocsin.scoring.tables import Since, forecast_table, prepared_table, score_table
from tocsin.series import RawSeries


class Work(NamedTuple):
    plans: Sequence[Plan]
    raw: Mapping[str, RawSeries]
    since: Since


class Tables(NamedTuple):
    prepared: pd.DataFrame
    forecasts: pd.DataFrame
    scores: pd.DataFrame
    context: pd.DataFrame


def stage_tables(work: Work) -> Tables:
    prepared = prepare_all(work.plans, work.raw)
    forecasted = forecast_all(prepared)
    scored = monitor_all(forecasted)
    return Tables(
        prepared_table(prepared, work.since),
        forecast_table(forecasted, work.since),
        score_table(scored, work.since),
        context_table(scored, work.since),
    )


def scores_only(work: Work) -> pd.DataFrame:
    return score_table(score_all(prepare_all(work.plans, work.raw)), work.since)
