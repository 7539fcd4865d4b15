"""The geometry of a series' chart, in percent of the plot, so that it fits any width.

It is drawn as inline SVG: a plotting library's script would make each day's report megabytes
large, and would not show in a mail client or a preview pane.
"""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Floats
from tocsin.reports.words import number, period
from tocsin.steps import DAY


@dataclass(frozen=True)
class Chart:
    lines: dict[str, str]
    """SVG paths for the count, the expected value and the threshold."""
    marks: list[tuple[float, float, str, str]]
    """x, y, level and caption of each alert."""
    bands: list[tuple[float, float, str]]
    """x, width and kind of each holiday, drop-out and missing stretch."""
    y_ticks: list[tuple[float, str]]
    x_ticks: list[tuple[float, str]]
    usual: str = ""
    """An SVG path around the usual band."""
    likely: str = ""
    """Another, around what the days that are still being reported will come to."""

    @property
    def kinds(self) -> set[str]:
        """What its legend must explain."""
        return {*(kind for *_, kind in self.bands), *["likely"] * bool(self.likely)}


def series_chart(days: pd.DataFrame, provisional_from: dt.date | None) -> Chart:
    """`days` has consecutive dates with their scores, day_type, reason and usual."""
    width = 100 / len(days)
    x = width * (np.arange(len(days)) + 0.5)
    low, high, whole = when_complete(days)
    lines = [days["count"], days["expected"], days["usual"], days["threshold"].tail(1), whole]
    highest = np.nanmax(np.concatenate([*lines, [1.0]]))
    highest = np.nanmax([highest, *low, *np.minimum(high, 2 * np.fmax(highest, low))])
    step = _round_step(highest * 1.05 / 4)
    top = step * math.ceil(highest * 1.05 / step)
    y = {
        name: 100 - 100 * days[name].to_numpy() / top for name in ("threshold", "expected", "count")
    }
    y = {"whole": 100 - 100 * whole / top} | y
    flagged = np.flatnonzero(days["level"].isin(["red", "yellow"]))
    marks = [
        (round(x[i], 2), round(y["count"][i], 2), row.level, _caption(row))
        for i, row in zip(flagged, _rows(days.iloc[flagged]), strict=True)
    ]
    return Chart(
        {name: path for name, values in y.items() if (path := _path(x, values))},
        marks,
        _bands(kinds_of(days, provisional_from), width),
        [(round(100 - 100 * v / top, 2), number(v)) for v in np.arange(0, top + step / 2, step)],
        [
            (round(x[i], 2), _tick(days["date"].iloc[i], days["step"].iloc[i]))
            for i in range(len(days) - 1, 2, -21)
        ],
        _band(x, *(100 - 100 * edge / top for edge in usual_band(days))),
        _band(x, *(np.maximum(100 - 100 * edge / top, 0) for edge in (low, high))),
    )


def when_complete(days: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Of the days that are still being reported: the ends of the nowcast, and the expected count.

    Each stretch sets out from the complete day before it, so that even one day shows as a band.
    """
    reported, low, high = (
        days[name].to_numpy(np.float64, na_value=np.nan)
        if name in days
        else np.full(len(days), np.nan)
        for name in ("reported", "likely_low", "likely_high")
    )
    opened, expected = ~np.isnan(reported), days["expected"].to_numpy(np.float64)
    before = np.r_[opened[1:], False] & ~opened
    settled = np.where(before, days["count"].to_numpy(np.float64), np.nan)
    low, high = (np.where(opened, end, settled) for end in (low, high))
    return low, high, np.where(before, expected, expected / reported)


def usual_band(days: pd.DataFrame) -> tuple[Floats, Floats]:
    """Two standard deviations on each side, taken on square roots, where counts are less skewed."""
    root = np.sqrt(days["usual"].to_numpy(np.float64))
    width = days["usual_spread"].to_numpy(np.float64) / np.maximum(root, 1e-9)
    return np.maximum(root - width, 0) ** 2, (root + width) ** 2


def _tick(date: pd.Timestamp, step: int) -> str:
    return f"{date:%b %Y}" if step > DAY else f"{date.day} {date:%b}"


def _rows(days: pd.DataFrame) -> list[Any]:
    return list(days.itertuples())


def _caption(row: Any) -> str:
    return f"{period(row)}: {number(row.count)}, expected {number(row.expected)} ({row.level})"


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _path(x: Floats, y: Floats) -> str:
    """The pen lifts over missing days. A lone day is a stroke of no length: a dot."""
    parts, drawing = [], False
    for across, up in zip(x, y, strict=True):
        if not np.isnan(up):
            point = f"{across:.1f} {min(max(up, -50), 150):.1f}"
            parts.append(f"L{point}" if drawing else f"M{point}h0")
        drawing = not np.isnan(up)
    return "".join(parts)


def runs_of(which: np.ndarray) -> list[np.ndarray]:
    """The positions of each unbroken stretch."""
    at = np.flatnonzero(which)
    return np.split(at, np.flatnonzero(np.diff(at) > 1) + 1) if len(at) else []


def _band(x: Floats, low: Floats, high: Floats) -> str:
    """A shape for each stretch of days that has one."""
    return "".join(
        _path(np.r_[x[days], x[days[::-1]]], np.r_[high[days], low[days[::-1]]]) + "Z"
        for days in runs_of(~np.isnan(low))
    )


def kinds_of(days: pd.DataFrame, provisional_from: dt.date | None) -> list[str]:
    """What sets each day apart, if anything."""
    provisional = days["date"] >= pd.Timestamp(provisional_from or dt.date.max)
    kinds = {
        "provisional": provisional,
        "holiday": days["day_type"] == "holiday",
        "dropout": days["reason"].str.contains("drop-out|closed"),
        "missing": days["reason"] != "",
    }
    return list(np.select(list(kinds.values()), list(kinds), ""))


def _bands(kinds: list[str], width: float) -> list[tuple[float, float, str]]:
    starts = [i for i, kind in enumerate(kinds) if i == 0 or kind != kinds[i - 1]]
    return [
        (round(start * width, 2), round((end - start) * width, 2), kinds[start])
        for start, end in zip(starts, [*starts[1:], len(kinds)], strict=True)
        if kinds[start]
    ]
