"""A study's tables, as text: for the terminal, the Prefect UI and the report."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from tocsin.evaluation.recommendation import BETTER, KEEP, NOISE, SHORT, WORSE
from tocsin.evaluation.report import words
from tocsin.evaluation.results import StudyResults
from tocsin.reports.words import number


def every_size(study: StudyResults) -> float | None:
    """The `size` of the rows that stand for all sizes."""
    return None if len(study.options.size) > 1 else study.options.size[0]


def ranking(study: StudyResults) -> list[str]:
    """The methods by their detection over all shapes and sizes, the best first."""
    means = _overall(study)
    return sorted(study.methods, key=lambda method: -means[method])


def _overall(study: StudyResults) -> "pd.Series[float]":
    return study.select("detection", size=every_size(study)).groupby("method")["value"].mean()


def overview(study: StudyResults) -> pd.DataFrame:
    """A row for each method. Each shape is at the size that the headline tells of."""
    table = pd.DataFrame(index=pd.Index(ranking(study), name="method"))
    for shape in study.options.shape:
        at = {"outbreak": shape, "size": words.telling_size(study, shape)}
        title = f"{shape} of {words.telling_cases(study, shape)} {study.unit}"
        table[title] = _texts(study.select("detection", **at))
        title = f"{shape}: delay" + ", weeks" * study.options.step.weekly
        table[title] = _texts(study.select("delay", **at), lambda r: _delay(study, r.value))
    table["all"] = _overall(study).map(words.percent)
    if len(study.surges):
        table["real surges"] = _texts(study.select("surges_flagged"), _so_many)
    table[f"{_per_alert(study)}, as set"] = _texts(study.select("atfs"), _in_periods(study))
    return table.reset_index()


def details(study: StudyResults, shape: str) -> pd.DataFrame:
    """The main measures of one shape, over all sizes."""
    at: dict[str, Any] = {"outbreak": shape, "size": every_size(study)}
    table = pd.DataFrame(index=pd.Index(ranking(study), name="method"))
    for days in reversed(study.options.reported_days):
        rows = study.select("detection", false_alert_days=days, **at)
        table[f"1 in {words.so_long(study, days)}"] = _texts(rows)
    gains = _texts(study.select("detection_gain", **at), _shown_as(words.points))
    table[f"points over {study.featured}"] = gains
    delays = _texts(study.select("delay", **at), _shown_as(partial(_delay, study)))
    table[f"delay in {study.options.step.noun}s"] = delays
    table["area"] = _texts(study.select("area", **at))
    return table.fillna("–").reset_index()


def present_limits(study: StudyResults) -> pd.DataFrame:
    table = pd.DataFrame(index=pd.Index(ranking(study), name="method"))
    table[_per_alert(study)] = _texts(
        study.select("atfs"), _shown_as(partial(words.periods, study))
    )
    for shape in study.options.shape:
        at = {"outbreak": shape, "size": every_size(study), "false_alert_days": None}
        table[f"{shape}, all sizes: caught"] = _texts(study.select("detection", **at))
    return table.reset_index()


def surges(study: StudyResults) -> pd.DataFrame:
    """A row for each real surge, those with the most extra cases first."""
    rows = study.surges.iloc[(study.surges["usual"] - study.surges["cases"]).argsort(kind="stable")]
    step = study.options.step
    return pd.DataFrame(
        {
            "series": rows["series"],
            "from": rows["start"].map(str),
            "to": rows["end"].map(str),
            study.unit: rows["cases"].map(number),
            "usual": rows["usual"].map(number),
            f"red {step.noun}s, by the method in use": (rows["red_days"] // step.days).map(number),
        }
    )


def surges_flagged(study: StudyResults) -> pd.DataFrame:
    table = pd.DataFrame(index=pd.Index(ranking(study), name="method"))
    rate, step = study.options.false_alert_days, study.options.step
    for title, days in ((f"1 in {words.so_long(study, rate)}", rate), ("as set", None)):
        flagged = study.select("surges_flagged", false_alert_days=days)
        table[f"flagged, {title}"] = _texts(flagged, _so_many)
        red = study.select("surge_days_red", false_alert_days=days)
        table[f"red {step.noun}s, {title}"] = _texts(red, partial(_so_many, each=step.days))
    losing = study.select("loses_surges", series=...).groupby("method")["value"].sum()
    table[f"series unsafe at 1 in {words.whole(study, rate)}"] = losing.map(number)
    return table.reset_index()


def forecast_errors(study: StudyResults) -> pd.DataFrame:
    """Medians over the series."""
    table = pd.DataFrame(index=pd.Index(ranking(study), name="method"))
    columns = {
        "rmse": ("RMSE", "{:,.1f}"),
        "bias": ("bias", "{:+,.1f}"),
        "median_ape": ("median error", "{:.0f}%"),
        "autocorrelation": ("lag-1 autocorrelation", "{:.2f}"),
        "weekday_spread": ("spread of weekday sds", "{:,.1f}"),
        "excess_kurtosis": ("excess kurtosis", "{:.1f}"),
    }
    if study.options.step.weekly:
        del columns["weekday_spread"]
    for measure, (title, form) in columns.items():
        medians = study.select(measure, series=...).groupby("method")["value"].median()
        table[title] = medians.map(form.format, na_action="ignore")
    unscored = study.select("unscored", series=...).groupby("method")["value"].mean()
    table[f"{study.options.step.noun}s unscored"] = unscored.map(words.percent)
    return table.fillna("–").reset_index()


def by_series(study: StudyResults) -> pd.DataFrame:
    """What the featured method catches in each series, the worst first."""
    table = pd.DataFrame(index=pd.Index(study.series, name="series"))
    at: dict[str, Any] = {"method": study.featured, "series": ...}
    caught = study.select("detection", **at).dropna(subset="series")
    for shape in study.options.shape:
        size = words.telling_size(study, shape)
        rows = caught[(caught["outbreak"] == shape) & (caught["size"] == size)]
        table[f"{shape}: extra {study.unit}"] = _texts(rows, lambda r: number(r.cases), "series")
        table[f"{shape}: caught"] = _texts(rows, by="series")
    alerts = study.select("atfs", **at).dropna(subset="series")
    table[f"{_per_alert(study)}, as set"] = _texts(alerts, _in_periods(study), "series")
    rates = study.select("alert_rate", **at)
    title = f"alert_rate for 1 in {words.so_long(study, study.options.false_alert_days)}"
    table[title] = _texts(rates, lambda row: f"{row.value:g}", "series")
    unsafe = study.select("loses_surges", **at).query("value == 1")["series"]
    table.loc[unsafe, title] = "would lose surges"
    return table.loc[caught.groupby("series")["value"].mean().sort_values().index].reset_index()


def recommendations(study: StudyResults) -> pd.DataFrame:
    """A row for each series, those with a better method first."""
    rows = study.recommendations.dropna(subset="series").sort_values("gain", ascending=False)
    order = [BETTER, NOISE, KEEP, WORSE, SHORT]
    rows = rows.sort_values("verdict", key=lambda one: one.map(order.index), kind="stable")
    return pd.DataFrame([_recommendation(study, row) for row in rows.itertuples()])


def _recommendation(study: StudyResults, row: Any) -> dict[str, str]:
    compared = row.verdict not in (KEEP, SHORT)
    gain = f"{words.points(row.gain)} ({words.points(row.low)} to {words.points(row.high)})"
    return {
        "series": row.series,
        "verdict": row.verdict,
        "chosen": row.chosen,
        "caught": words.percent(row.detection_chosen),
        "in use": f"{row.in_use}: {words.percent(row.detection_in_use)}",
        "points gained": gain if compared else "–",
        "later false alerts": (
            f"{row.later_false_alerts:,} in {words.so_long(study, row.later_days)}"
            if compared
            else "–"
        ),
    }


def _texts(
    rows: pd.DataFrame, text: Callable[[Any], str] = words.with_interval, by: str = "method"
) -> "pd.Series[str]":
    return pd.Series([text(row) for row in rows.itertuples()], pd.Index(rows[by]), dtype="str")


def _shown_as(shown: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda row: words.with_interval(row, shown)


def _in_periods(study: StudyResults) -> Callable[[Any], str]:
    return lambda row: words.periods(study, row.value)


def _per_alert(study: StudyResults) -> str:
    return f"{study.options.step.noun}s per false alert"


def _so_many(row: Any, each: int = 1) -> str:
    return f"{row.value * row.trials / each:,.0f} of {row.trials // each:,}"


def _delay(study: StudyResults, days: float) -> str:
    return "–" if pd.isna(days) else f"{days / study.options.step.days:.1f}"
