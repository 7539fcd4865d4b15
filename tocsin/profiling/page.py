"""A profile in words, tables and charts. Every list is capped, however many series there are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Floats
from tocsin.forecasters.adaptive_holt_winters import SCALES
from tocsin.profiling.denominators import ADVISED_FROM, FEWEST_DAYS, LARGEST_SHARE
from tocsin.profiling.findings import OWN_TOTAL, SUM_OF_ALL
from tocsin.profiling.tables import ProfileTables
from tocsin.profiling.traits import WEEKDAYS
from tocsin.reports.chart import Chart
from tocsin.reports.pages import render
from tocsin.reports.words import chance, number

MOST_CARDS, MOST_ROWS = 60, 200
WORDS = ("series", "scale", "forecaster", "denominator", "advised denominator", "best forecaster")
"""The columns that are set left."""

_CAUTION = " Do not divide by the same illness: the share would hide an outbreak that lifts both."
_MEASURES = {
    "median_ape": ("median error", "{:.0f}%"),
    "autocorrelation": ("autocorrelation", "{:z.2f}"),
    "skewness": ("skewness", "{:z.1f}"),
    "excess_kurtosis": ("excess kurtosis", "{:z.1f}"),
}


@dataclass(frozen=True)
class Card:
    facts: Any
    calendar: str
    advice: str
    advantage: str
    weekdays: pd.DataFrame
    chart: Chart | None
    denominators: pd.DataFrame
    diagnostics: pd.DataFrame


def profile_page(profile: ProfileTables, title: str) -> str:
    detailed = profile.series[profile.series["detailed"]]
    return render(
        "tocsin.profiling",
        "profile.html",
        title=title,
        profile=profile,
        findings=findings(profile),
        forecasters=forecaster_table(profile),
        series=series_table(profile.series[:MOST_ROWS]),
        cards=[_card(profile, facts) for facts in detailed[:MOST_CARDS].itertuples()],
        detailed=len(detailed),
        words=WORDS,
    )


def findings(profile: ProfileTables) -> list[str]:
    series = profile.series
    sizes, periods = series["scale"].value_counts(), series["period"].value_counts()
    scales = [f"{sizes[scale]:,} {scale}" for scale in (*SCALES[::-1], "empty") if scale in sizes]
    cycles = [f"{period} days in {size:,} series" for period, size in periods[:3].items()]
    days = {
        "missing": series["missing_days"],
        "closed": series["closed_days"],
        "dropped out": series["dropout_days"],
    }
    lost = [
        f"{column.sum():,} {kind} in {column.gt(0).sum():,} series"
        for kind, column in days.items()
        if column.any()
    ]
    return [
        f"Scale: {', '.join(scales)}.",
        f"Cycles: {', '.join(cycles) or 'none stands out'}.",
        _holiday_finding(series["holiday"].dropna()),
        f"Days left out: {', '.join(lost) or 'none'}.",
        _denominator_finding(profile),
        _forecaster_finding(profile),
    ]


def _holiday_finding(effects: pd.Series) -> str:
    if effects.empty:
        return "Holidays: none to measure. Name a calendar with --holidays, such as US."
    return f"Holidays: {_change(effects.median())} against the usual count, in the median series."


def _denominator_finding(profile: ProfileTables) -> str:
    if profile.denominators["histogram"].isna().all():
        return (
            "Denominators: none to measure. That takes a total or other series, on "
            f"{FEWEST_DAYS} days or more."
        )
    advised = profile.series["denominator"].dropna()
    close = profile.denominators.query(f"histogram >= {ADVISED_FROM}")["series"]
    unsafe = close[~close.isin(profile.series["series"][advised.index])].nunique()
    why = f" For {unsafe:,} series, those that fit could hide an outbreak." * (unsafe > 0)
    if advised.empty:
        return f"Denominators: none is advised. Monitor the counts.{why}"
    caution = _CAUTION if advised.ne(OWN_TOTAL).any() else ""
    text = f"Denominators: advised for {len(advised):,} series, most often "
    return f"{text}{_in_words(advised.mode()[0])}.{why}{caution}"


def _in_words(denominator: str) -> str:
    return {OWN_TOTAL: "the total", SUM_OF_ALL: "the sum of all series"}.get(
        denominator, denominator
    )


def _forecaster_finding(profile: ProfileTables) -> str:
    ranked = profile.forecasters()
    if ranked.empty:
        why = "the series are too short or constant" if profile.series["detailed"].any() else ""
        return f"Forecasters: not compared{why and ', as '}{why}."
    compared = profile.series["forecaster"].notna().sum()
    return (
        f"Forecasters: {ranked['forecaster'][0]} has the smallest errors, over {compared:,} "
        f"series of {len(profile.series):,}."
    )


def forecaster_table(profile: ProfileTables) -> pd.DataFrame:
    columns = {
        "forecaster": ("forecaster", "{}"),
        "relative_rmse": ("RMSE / best", "{:z.2f}"),
        "best_on": ("best on", "{:,}"),
        "bias": ("bias / RMSE", "{:+z.2f}"),
        "weekday_spread": ("weekday spread / RMSE", "{:z.2f}"),
    }
    return _as_text(profile.forecasters(), columns | _MEASURES)


def series_table(series: pd.DataFrame) -> pd.DataFrame:
    unusable = series[["missing_days", "closed_days", "dropout_days"]].sum(axis=1)
    return pd.DataFrame(
        {
            "series": series["series"],
            "scale": series["scale"],
            "median": series["median"].map(number),
            "days": series["days"].map(number),
            "left out": unusable.map(number),
            "cycle": series["period"].map(number),
            "holiday": series["holiday"].map(_change),
            "advised denominator": series["denominator"].fillna("–"),
            "best forecaster": series["forecaster"].fillna("–"),
        }
    )


def _as_text(rows: pd.DataFrame, columns: dict[str, tuple[str, Any]]) -> pd.DataFrame:
    """`columns` gives each one's heading, and a format or a function."""

    def text(value: Any, form: Any) -> str:
        return "–" if pd.isna(value) else str(form(value) if callable(form) else form.format(value))

    return pd.DataFrame(
        {head: [text(v, form) for v in rows[name]] for name, (head, form) in columns.items()}
    )


def _change(ratio: float) -> str:
    return "–" if pd.isna(ratio) else f"{ratio - 1:+.0%}" if abs(ratio - 1) > 0.005 else "0%"


def _card(profile: ProfileTables, facts: Any) -> Card:
    periodicity, denominators, diagnostics = (
        table[table["series"] == facts.series]
        for table in (profile.periodicity, profile.denominators, profile.diagnostics)
    )
    denominators = denominators.sort_values(["advised", "histogram"], ascending=False)
    denominator_columns = {
        "denominator": ("denominator", "{}"),
        "histogram": ("histogram", "{:z.2f}"),
        "spline": ("spline", "{:z.2f}"),
        "share": ("share", "{:,.0%}"),
        "lifted": ("lifted in surges", "{:z.0%}"),
    }
    diagnostic_columns: dict[str, tuple[str, Any]] = {
        "forecaster": ("forecaster", "{}"),
        "rmse": ("RMSE", "{:,.2f}"),
        "bias": ("bias", "{:+z,.2f}"),
        "weekday_spread": ("weekday spread", "{:,.2f}"),
        **_MEASURES,
        "normality_p": ("normality p", chance),
    }
    holidays = f"Holidays {_change(facts.holiday)}, the day after {_change(facts.after_holiday)}."
    return Card(
        facts,
        "" if pd.isna(facts.holiday) else holidays,
        _advice(facts, denominators),
        _advantage(denominators),
        pd.DataFrame({day[:3].title(): [_change(getattr(facts, day))] for day in WEEKDAYS}),
        periodicity_chart(periodicity["variance_left"].to_numpy()),
        _as_text(denominators.dropna(subset="histogram"), denominator_columns),
        _as_text(diagnostics.sort_values("rmse"), diagnostic_columns),
    )


def _advice(facts: Any, denominators: pd.DataFrame) -> str:
    """`denominators` starts with the advised one, or else with the one that shares the most."""
    if denominators["histogram"].isna().all():
        return "No denominator could be measured."
    best = denominators.iloc[0]
    if best["advised"]:
        name = best["denominator"]
        text = f"Monitor it as a share of {_in_words(name)}"
        unless = "" if name == OWN_TOTAL else ", unless an outbreak would lift that too"
        return f"{text} (mutual information {best['histogram']:.2f}){unless}."
    why = f"no denominator reaches a mutual information of {ADVISED_FROM}"
    if best["same_visits"] > LARGEST_SHARE:
        why = f"{_in_words(best['denominator'])} is made mostly of the same visits"
    elif best["histogram"] >= ADVISED_FROM and pd.isna(best["lifted"]):
        why = (
            f"{_in_words(best['denominator'])} may count the same illness, and no surge shows "
            "whether an outbreak would lift it too"
        )
    elif best["histogram"] >= ADVISED_FROM:
        why = (
            f"{_in_words(best['denominator'])} rose {best['lifted']:.0%} as steeply in real "
            "surges, so a share would hide an outbreak"
        )
    return f"Monitor the count{', with scale = false' if facts.scaled else ''}: {why}."


def _advantage(denominators: pd.DataFrame) -> str:
    for row in denominators.dropna(subset="advantage").to_dict("records"):
        value, low, high = (100 * row[f"advantage{end}"] for end in ("", "_low", "_high"))
        return (
            f"Detection advantage of dividing by {_in_words(row['denominator'])}: "
            f"{value:+z.0f} points ({low:+z.0f} to {high:+z.0f})."
        )
    return ""


def periodicity_chart(left: Floats) -> Chart | None:
    """Multiples of 7 are shaded. The axis spans 10% or more, so that noise looks flat."""
    periods = np.flatnonzero(~np.isnan(left)) + 1
    if len(periods) < 7:
        return None
    top, width = max(left[periods - 1].max(), 1.0), 100 / len(periods)
    bottom = min(np.floor(10 * left[periods - 1].min()) / 10, 0.9)
    x, y = width * (periods - 0.5), 100 * (top - left[periods - 1]) / (top - bottom)
    weeks = periods[periods % 7 == 0].tolist()
    return Chart(
        {"count": "M" + "L".join(f"{a:.1f} {b:.1f}" for a, b in zip(x, y, strict=True))},
        [],
        [(round(width * (period - 1), 2), round(width, 2), "week") for period in weeks],
        [
            (round(100 * (top - share) / (top - bottom), 2), f"{share:.0%}")
            for share in (bottom, (bottom + 1) / 2, 1.0)
        ],
        [(round(width * (period - 0.5), 2), str(period)) for period in weeks[::-1]],
    )
