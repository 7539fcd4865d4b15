"""A series' whole history as a plotly figure, for the board and for notebooks."""

import datetime as dt
import html
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Floats
from tocsin.reports.chart import kinds_of, runs_of, usual_band, when_complete
from tocsin.scoring.tables import missing_parts
from tocsin.steps import WEEK, Step

INK = "#1c2430"
BLUE = "#2563a8"
RED = "#b3261e"
YELLOW = "#b07c00"
SOFT = "#566173"
LINE = "#e4e7ec"
YEARS = (
    ("#d9731a", "solid"),
    ("#3d9970", "dot"),
    ("#8e6bbf", "dash"),
    ("#8a8f98", "dashdot"),
    ("#c26592", "longdash"),
)
YEARS_SHOWN = 2  # the others wait in the legend
BANDS = {
    "dropout": ("drop-out or closed", "#c9b3e8", "/"),
    "missing": ("missing", "#b9c0cb", "x"),
    "provisional": ("provisional", "#f3e2ab", "."),
}
Trace = dict[str, Any]


def as_text(text: str) -> str:
    """plotly would read tags, links, formulas and its own placeholders in it."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def series_figure(
    days: pd.DataFrame,
    step: Step,
    provisional_from: dt.date | None = None,
    earlier_years: bool = False,
) -> dict[str, Any]:
    """As plain lists and dictionaries. `days` has rising dates, as `series_chart` takes them."""
    x = np.datetime_as_string(days["date"].to_numpy("datetime64[D]"))
    count, kinds = days["count"].to_numpy(np.float64), np.array(kinds_of(days, provisional_from))
    low, high = usual_band(days)
    least, most, whole = when_complete(days)
    quiet = {"hoverinfo": "skip", "line": {"width": 0}, "mode": "lines"}

    def line(name: str, values: Any, color: str, width: float, dash: str = "solid") -> Trace:
        style = {"color": color, "width": width, "dash": dash}
        return {"name": name, "x": x.tolist(), "y": _listed(values), "mode": "lines", "line": style}

    def marks(name: str, which: Any, y: Floats, symbol: str, color: str, **more: Any) -> Trace:
        at = np.flatnonzero(which)
        marker = {
            "symbol": symbol,
            "color": color,
            "size": 7,
            "line": {"width": 1.5 * ("open" in symbol)},
        }
        return {
            "name": name,
            "x": x[at].tolist(),
            "y": _listed(y[at]),
            "mode": "markers",
            "marker": marker,
            "hovertemplate": f"{name}<extra></extra>",
        } | more

    partial = ((days["level"] != "unscored") & (days["note"].map(missing_parts) != "")).to_numpy()
    floor, known = np.full(len(x), 0.02), ~np.isnan(count)
    lone = (
        known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
    )  # a line would not show them
    notes = {
        "text": list(map(as_text, days["note"][partial])),
        "hovertemplate": "%{text}<extra></extra>",
    }
    aside = {"visible": "legendonly"} if earlier_years else {}  # too many lines would tangle
    traces = [
        *(
            _stretches(days["date"], kinds == kind, step, *look) | quiet
            for kind, look in BANDS.items()
        ),
        {"name": "usual band", "fill": "toself", "fillcolor": "rgba(37,99,168,0.14)"}
        | _outline(x, low, high)
        | quiet,
        {"name": "likely when complete", "fill": "toself", "fillcolor": "rgba(217,115,26,0.44)"}
        | _outline(x, least, most)
        | quiet,
        *(
            line(*year) | {"visible": n < YEARS_SHOWN or "legendonly"}
            for n, year in enumerate(_years(days, step) if earlier_years else ())
        ),
        line("red threshold", days["threshold"], RED, 1, "dot") | aside,
        line("expected", days["expected"], BLUE, 1.5) | aside,
        line("expected when complete", whole, BLUE, 1.5, "dot") | aside,
        line("count", count, INK, 1.6),
        marks(
            "lone",
            lone,
            count,
            "circle",
            INK,
            showlegend=False,
            hovertemplate=None,
            hoverinfo="skip",
        ),
        marks("yellow", days["level"] == "yellow", count, "circle-open", YELLOW),
        marks("red", days["level"] == "red", count, "circle", RED),
        marks("holiday", days["day_type"] == "holiday", floor, "diamond", "#1e7145", yaxis="y2"),
        marks(
            "parts missing", partial, floor + 0.04, "triangle-down", "#7a52b3", yaxis="y2", **notes
        ),
    ]
    return {
        "data": [{"type": "scatter", **one} for one in traces if _shows(one)],
        "layout": _layout(step),
    }


def _listed(values: Any) -> list[float | None]:
    numbers = np.asarray(values, np.float64)
    return list(np.where(np.isnan(numbers), None, numbers.round(2)).tolist())  # type: ignore[call-overload]


def _shows(trace: Trace) -> bool:
    return any(value is not None for value in trace["y"])


def _outline(x: np.ndarray, low: Floats, high: Floats) -> Trace:
    """A closed shape for each stretch of days that has a band."""
    across: list[Any] = []
    up: list[Any] = []
    for run in runs_of(~np.isnan(low)):
        across += [*x[run].tolist(), *x[run[::-1]].tolist(), None]
        up += [*_listed(high[run]), *_listed(low[run[::-1]]), None]
    return {"x": across, "y": up}


def _stretches(
    dates: pd.Series, which: np.ndarray, step: Step, name: str, color: str, shape: str
) -> Trace:
    """Hatched, over the whole height."""
    moments, half = dates.to_numpy("datetime64[m]"), np.timedelta64(12 * step.days, "h")
    edges = [(str(moments[run[0]] - half), str(moments[run[-1]] + half)) for run in runs_of(which)]
    return {
        "name": name,
        "x": [value for left, right in edges for value in (left, left, right, right, None)],
        "y": [0, 1, 1, 0, None] * len(edges),
        "yaxis": "y2",
        "fill": "toself",
        "fillcolor": "rgba(0,0,0,0)",
        "fillpattern": {"shape": shape, "fgcolor": color, "size": 7, "solidity": 0.3},
    }


def years_earlier(days: pd.DataFrame, years: int) -> Floats:
    """For each day, the count so many years before, on the same weekday."""
    back = pd.Timedelta(days=WEEK * round(365.25 * years / WEEK))
    return days.set_index("date")["count"].reindex(days["date"] - back).to_numpy(np.float64)


def _years(days: pd.DataFrame, step: Step) -> Iterator[tuple[str, pd.Series, str, float, str]]:
    """Days are averaged over the week around them, or their noise would hide the season."""
    for years, (color, dash) in enumerate(YEARS, 1):
        name = f"{years} years earlier" if years > 1 else "a year earlier"
        week = step.periods(WEEK)
        counts = pd.Series(years_earlier(days, years)).rolling(week, (week + 1) // 2, center=True)
        yield name, counts.mean(), color, 2, dash


def _layout(step: Step) -> dict[str, Any]:
    when = "week of %Y-%m-%d" if step.weekly else "%a %Y-%m-%d"
    return {
        "template": {},
        "font": {"family": "system-ui, sans-serif", "color": SOFT},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "hovermode": "x unified",
        "hoverdistance": 1,
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "traceorder": "reversed",
            "yref": "container",
            "yanchor": "bottom",
            "y": 0,
        },
        "xaxis": {
            "type": "date",
            "hoverformat": when,
            "gridcolor": LINE,
            "automargin": True,
            "rangeslider": {"thickness": 0.1},
        },
        "yaxis": {
            "rangemode": "tozero",
            "gridcolor": LINE,
            "automargin": True,
            "tickformat": ",~r",
            "hoverformat": ",~f",
            "title": {"text": f"count per {step.noun}"},
        },
        "yaxis2": {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    }
