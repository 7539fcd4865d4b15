"""The geometry of a study's plots and heatmaps. Positions are in percent of the plot."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tocsin.evaluation.report import words


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: Mapping[float, str]
    low: float
    high: float

    def at(self, value: float) -> float:
        return round(
            100 * (min(max(value, self.low), self.high) - self.low) / (self.high - self.low), 2
        )


SHARE = Axis("caught", {tick / 4: f"{25 * tick}%" for tick in range(5)}, 0, 1)


@dataclass
class Plot:
    """Rows come with the columns x, value, low, high and label. `tone` numbers a colour."""

    title: str
    x: Axis
    y: Axis = SHARE
    shown: Callable[[Any], str] = words.percent
    lines: list[tuple[int, str, str]] = field(default_factory=list)
    """Tone, style and path."""
    marks: list[tuple[int, float, float, str]] = field(default_factory=list)

    def curve(self, rows: pd.DataFrame, tone: int, band: bool = False) -> None:
        rows = rows.dropna(subset="value").sort_values("x")
        if band and len(rows):
            edge = [*zip(rows["x"], rows["low"], strict=True)]
            edge += [*zip(rows["x"], rows["high"], strict=True)][::-1]
            self.lines.append((tone, "band", self._path(edge) + "Z"))
        self.line(rows, tone, "measured")
        self._mark(rows, tone)

    def line(self, rows: pd.DataFrame, tone: int, style: str) -> None:
        """A single point becomes a short dash."""
        rows = rows.dropna(subset="value").sort_values("x")
        if len(rows):
            path = self._path([*zip(rows["x"], rows["value"], strict=True)])
            self.lines.append((tone, style, path + "m-4,0h8" * (len(rows) == 1)))

    def whiskers(self, rows: pd.DataFrame, tone: int) -> None:
        rows = rows.dropna(subset="value")
        for x, low, high in zip(rows["x"], rows["low"], rows["high"], strict=True):
            self.lines.append((tone, "whisker", self._path([(x, low), (x, high)])))
        self._mark(rows, tone)

    def _mark(self, rows: pd.DataFrame, tone: int) -> None:
        row: Any
        for row in rows.itertuples():
            caption = f"{row.method}, {row.label}: {words.with_interval(row, self.shown)}"
            self.marks.append(
                (tone, self.x.at(row.x), round(100 - self.y.at(row.value), 2), caption)
            )

    def _path(self, corners: Sequence[tuple[float, float]]) -> str:
        return "M" + "L".join(f"{self.x.at(x)},{100 - self.y.at(y):.2f}" for x, y in corners)


def from_zero(title: str, most: float) -> Axis:
    """An axis with round ticks that reaches `most`."""
    most = most if most > 0 else 1.0
    power = 10 ** np.floor(np.log10(most / 4))
    step = next(power * factor for factor in (1, 2, 5, 10) if 5 * power * factor >= most)
    ticks = step * np.arange(np.ceil(most / step - 1e-9) + 1)
    return Axis(title, {float(tick): f"{tick:,g}" for tick in ticks}, 0, float(ticks[-1]))


def categories(title: str, names: Sequence[str]) -> Axis:
    return Axis(title, dict(enumerate(names)), -0.5, len(names) - 0.5)


@dataclass(frozen=True)
class Cell:
    text: str
    style: str
    caption: str = ""
    clear: bool = False
    """Whether a difference is more than noise."""


@dataclass(frozen=True)
class Heatmap:
    title: str
    corner: str
    columns: list[str]
    rows: list[tuple[str, list[Cell]]]


def shade(strength: float) -> str:
    """Blue for a strength up to 1, and red for one down to −1. Dark text stays legible on all."""
    colour = "60 140 220" if strength >= 0 else "226 96 70"
    return f"background: rgb({colour} / {0.85 * min(abs(np.nan_to_num(strength)), 1):.2f})"
