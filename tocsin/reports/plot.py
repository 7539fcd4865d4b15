"""`tocsin.plot`: the board's figure, from a frame of scores."""

from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.triage import checked_triage
from tocsin.arrays import day_numbers
from tocsin.errors import InputError, suggest
from tocsin.feeds.counts import ATTRIBUTE
from tocsin.reports.figure import as_text, series_figure
from tocsin.scoring.tables import TOO_SHORT
from tocsin.steps import Step


def plot(
    scores: pd.DataFrame,
    series: str | None = None,
    method: str | None = None,
    earlier_years: bool = False,
) -> Any:
    """A plotly figure of one series in `tocsin.detect`'s result.

    It has the counts, the expected count, the red threshold, the usual band and the alerts, and
    marks holidays, drop-outs and days that lacked some of their parts. `series` and `method` may
    be left out where there is only one. `earlier_years` lays those over it, as 7-day means.
    """
    from plotly.graph_objects import Figure

    if not {"series", "method", "threshold"} <= set(getattr(scores, "columns", ())):
        raise InputError("plot: give the result of tocsin.detect.")
    rows = _only(_only(scores, "series", series), "method", method)
    days = checked_triage(rows.drop_duplicates("date"), 0.0, ()).sort_values(
        "date", ignore_index=True
    )
    name, note = str(days["series"].iloc[0]), days["note"].fillna("").astype("str")
    holiday = np.zeros(len(days), np.bool_)
    if backdrop := getattr(scores.attrs.get(ATTRIBUTE), "backdrops", {}).get(name):
        holidays = backdrop.step.first_day(backdrop.first + np.flatnonzero(backdrop.holiday))
        holiday = np.isin(day_numbers(days["date"]), holidays)
    lacking = (days["level"] == "unscored") & ~note.str.startswith(TOO_SHORT)
    days = days.assign(
        note=note, reason=note.where(lacking, ""), day_type=np.where(holiday, "holiday", "")
    )
    figure = series_figure(days, Step(int(days["step"].iloc[0])), earlier_years=earlier_years)
    figure["layout"] |= {"title": {"text": as_text(name)}, "margin": {"t": 60}}
    return Figure(figure)


def _only(scores: pd.DataFrame, column: str, wanted: str | None) -> pd.DataFrame:
    names = scores[column].astype("str")
    choices = list(names.unique())
    if wanted is None and len(choices) == 1:
        return scores
    if str(wanted) not in choices:
        fault = f"name the {column}" if wanted is None else f"there is no {column} '{wanted}'"
        raise InputError(f"plot: {fault}. {suggest(str(wanted or ''), choices)}")
    return scores[names == str(wanted)]
