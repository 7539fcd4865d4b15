"""The figures of `tocsin design`, in sentences and small tables."""

from collections.abc import Iterator, Sequence
from textwrap import fill
from typing import Any

import numpy as np

from tocsin.theory.design import Problem
from tocsin.theory.outbreaks import SHAPES

Figures = dict[str, Any]
TITLES = {"shewhart": "Shewhart", "cusum": "CUSUM", "ewma": "EWMA"}
WIDTH = 96
MOST_DAYS_SHOWN = 8


def describe(problem: Problem, figures: Figures) -> str:
    parts = [
        *_opening(problem, figures),
        *_charts(figures),
        *_needs(figures),
        *_cuscore(problem, figures),
        *_assumptions(problem, figures),
    ]
    return "\n\n".join(part if part.startswith(" ") else fill(part, WIDTH) for part in parts)


def _opening(problem: Problem, figures: Figures) -> Iterator[str]:
    best = max(figures["charts"], key=lambda chart: (round(chart["detection"], 3), -chart["delay"]))
    yield (
        f"With one false alert in {_days(figures['false_alert_days'])} and forecast errors of "
        f"{_number(figures['sigma'])} cases, the {TITLES[best['chart']]} chart catches "
        f"{_percent(best['detection'])} of these outbreaks within {_days(figures['within'])}, "
        f"with a mean delay of {best['delay']:.1f} days. The first day counts as 0."
    )
    cases = figures["cases"]
    days = f"{', '.join(map(_number, cases))} extra cases on its {len(cases)} days"
    if len(cases) == 1:
        days = f"{_number(cases[0])} extra cases on one day"
    elif len(cases) > MOST_DAYS_SHOWN:
        days = (
            f"{_number(sum(cases))} extra cases in {len(cases)} days, with {_number(max(cases))} "
            f"at the peak on day {np.argmax(cases) + 1}"
        )
    example = "" if problem.sigma or problem.weekday_sigmas else " The errors are an example: "
    advice = example and "give your forecaster's RMSE, from `tocsin profile`, as --sigma."
    yield f"The outbreak has {days}.{example}{advice}"


def _charts(figures: Figures) -> Iterator[str]:
    days = np.unique(np.linspace(1, figures["within"], MOST_DAYS_SHOWN - 1).round().astype(int))
    rows = [
        [
            TITLES[chart["chart"]],
            f"{chart['limit']:.2f}",
            *(_percent(chart["detection_by_day"][day - 1]) for day in days),
            f"{chart['delay']:.1f}",
            f"{chart['step_delay']:.1f}",
        ]
        for chart in figures["charts"]
    ]
    heads = [f"{'Caught by day ' if day == 1 else ''}{day}" for day in days]
    yield _table(["Chart", "Limit", *heads, "Delay", "Step delay"], rows)
    peak = figures["peak_day"]
    yield (
        "Limits are in standard deviations; the Shewhart chart alerts at "
        f"{_number(peak['limit_in_cases'])} cases above the forecast. The step delay is for a "
        f"lasting rise of {_number(peak['cases'])} cases a day."
    )


def _needs(figures: Figures) -> Iterator[str]:
    goal, size = _percent(figures["goal"]), f"{figures['size_of']} of at least"
    yield (
        f"To catch {goal}, the errors must be smaller or the outbreak larger. The last columns "
        f"show a forecaster with errors of {_number(figures['better_sigma'])} cases."
        if all(chart["detection"] < figures["goal"] for chart in figures["charts"])
        else f"The goal of {goal} can be met. Below are the bounds within which each chart meets "
        f"it, and a forecaster with errors of {_number(figures['better_sigma'])} cases."
    )
    rows = [
        [
            TITLES[chart["chart"]],
            _number(chart["sigma_needed"]),
            _number(chart["size_needed"]),
            _percent(chart["with_better_sigma"]["detection"]),
            f"{100 * (chart['with_better_sigma']['detection'] - chart['detection']):+.0f} points",
            f"{chart['with_better_sigma']['delay']:.1f}",
        ]
        for chart in figures["charts"]
    ]
    better = f"With errors of {_number(figures['better_sigma'])}"
    heads = ["Chart", "Errors of at most", f"or a {size}", better, "Gain", "Delay"]
    yield _table(heads, rows)


def _cuscore(problem: Problem, figures: Figures) -> Iterator[str]:
    best, size = figures["optimal_cuscore"], figures["peak_day"]["cases"] / figures["sigma"]
    if best["weights"][-1] == 1:
        yield "No weighted sum of the last days' errors (a CuScore) beats the Shewhart chart here."
        return
    weights = ", ".join(f"{weight:.2f}" for weight in best["weights"])
    yield (
        f"The best weighted sum of errors (a CuScore) catches {_percent(best['detection'])}, with "
        f"a mean delay of {best['delay']:.1f} days. Its weights, ending with today's, are "
        f"{weights}. At this false-alert rate, they are those of the monitor:"
    )
    shape = "".join(problem.shape.split()).lower()
    shape = shape if shape in SHAPES else f"'{shape}'" if shape[0].isalpha() else f"[{shape}]"
    aim = "" if problem.aim == "detection" else f",aim={problem.aim}"
    yield f"  optimal_cuscore(shape={shape},size={size:.3g},within={figures['within']}{aim})"


def _assumptions(problem: Problem, figures: Figures) -> Iterator[str]:
    peak = figures["peak_day"]
    text = f"On the peak day alone, the Shewhart chart catches {_percent(peak['detection'])}."
    if problem.size_sd is not None:
        text += (
            f" If that day's size varies by {_number(problem.size_sd)} cases, it catches "
            f"{_percent(peak['random_size_detection'])}."
        )
    if problem.weekday_sigmas:
        text += (
            f" With your weekdays' errors under one limit it catches "
            f"{_percent(peak['weekday_detection'])}, and false alerts come once in "
            f"{_days(1 / max(peak['weekday_alert_rate'], 1e-12))}."
        )
    yield (
        f"{text} A limit that is safe for errors of any distribution is "
        f"{_number(peak['chebyshev_limit_in_cases'])} cases, and is sure to catch "
        f"{_percent(peak['chebyshev_detection'])}."
    )
    if problem.autocorrelation is not None:
        caught = ", ".join(
            f"{TITLES[chart['chart']]} {_percent(chart['with_autocorrelation']['detection'])}"
            for chart in figures["charts"]
        )
        yield f"With an autocorrelation of {problem.autocorrelation:g}, the charts catch: {caught}."
    yield (
        "Theory takes the errors to be normal and independent, and the forecast to ignore the "
        "outbreak. `tocsin evaluate` measures what your own series would give."
    )


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    return "\n".join(
        "  " + "   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in (heads, *rows)
    )


def _number(value: float | None) -> str:
    if value is None:
        return "any"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}" if value >= 10 else f"{value:.3g}"


def _days(days: float) -> str:
    return "1 day" if days == 1 else f"{days:,.0f} days"


def _percent(share: float) -> str:
    """Never a rounded 0% or 100%, which would read as a promise."""
    if share > 0.9995:
        return ">99.9%"
    if 0 < share < 0.0005:
        return "<0.1%"
    return f"{share:.1%}" if share > 0.99 or 0 < share < 0.01 else f"{share:.0%}"
