"""The report of a study. Plots show the featured method and its strongest rivals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.evaluation.measures import EARLY_DAYS
from tocsin.evaluation.report import tables, words
from tocsin.evaluation.report.pictures import (
    Axis,
    Cell,
    Heatmap,
    Plot,
    categories,
    from_zero,
    shade,
)
from tocsin.evaluation.results import StudyResults
from tocsin.reports.pages import render
from tocsin.reports.words import number
from tocsin.steps import WEEKDAYS

MOST_CURVES = 5
MOST_ROWS = 200
MOST_DAYS = 14
TICK_APART = 10 / 7  # the least ratio of two rates whose labels do not collide


def study_page(study: StudyResults, title: str = "") -> str:
    rivals = [method for method in tables.ranking(study) if method != study.featured]
    shown = [study.featured, *rivals][:MOST_CURVES]
    return render(
        "tocsin.evaluation.report",
        "evaluation.html",
        study=study,
        title=title,
        shown=shown,
        shapes=[_Pictures(study, shape, shown) for shape in study.options.shape],
        words=words,
        tables=tables,
        most=MOST_ROWS,
    )


class _Pictures:
    """The pictures of one outbreak shape."""

    def __init__(self, study: StudyResults, shape: str, shown: Sequence[str]) -> None:
        self.study, self.shape, self.shown = study, shape, shown
        self.step, self.noun = study.options.step, study.options.step.noun
        self.size = words.telling_size(study, shape)
        self.kind = words.outbreaks(study, shape).capitalize()
        self.title = f"{self.kind}, {words.size_text(study, self.size)}"
        self.all_sizes = f"{self.kind}, all sizes together"

    def grid(self) -> Heatmap | None:
        """Forecasters by monitors. Presets are in the table of all methods."""
        rows = self._rows("detection", size=tables.every_size(self.study))
        low, high = rows["value"].min(), rows["value"].max()
        cells = {}
        row: Any
        for row in rows.itertuples():
            if pair := _pair(row.method):
                strength = (row.value - low) / max(high - low, 0.1)
                ends = words.percent_range(row)
                cells[pair] = Cell(words.percent(row.value), shade(strength), ends)
        forecasters, monitors = ([*dict.fromkeys(pair[side] for pair in cells)] for side in (0, 1))
        body = [(f, [cells.get((f, m), Cell("", "")) for m in monitors]) for f in forecasters]
        return Heatmap(self.all_sizes, "forecaster", monitors, body) if cells else None

    def roc(self) -> Plot:
        return self._over_rates(Plot(self.title, self._rate_axis()), "detection")

    def amoc(self) -> Plot:
        rows = self._rows("delay", false_alert_days=...)
        most = rows["high"][rows["method"].isin(self.shown)].max()
        delay = from_zero(f"{self.noun}s from onset to alert", most)
        return self._over_rates(
            Plot(self.title, self._rate_axis(), delay, "{:.1f}".format), "delay"
        )

    def by_size(self) -> Plot:
        options = self.study.options
        unit = "standard deviations" if options.size_in == "sd" else f"extra {self.study.unit}"
        where = words.size_of(self.study)
        plot = Plot(self.kind, from_zero(f"{unit} {where}", options.size[-1]))
        for tone, method in enumerate(self.shown[:2]):
            for measure in ("theory_detection", "detection"):
                rows = self._rows(measure, size=..., method=method).dropna(subset="size")
                labels = [f"{number(cases)} extra {self.study.unit}" for cases in rows["cases"]]
                rows = rows.assign(x=rows["size"], label=labels)
                if measure == "detection":
                    plot.curve(rows, tone, band=True)
                else:
                    plot.line(rows, tone, "theory")
        return plot

    def by_weekday(self) -> Plot:
        parts = {day: self._rows("detection", weekday=day) for day in WEEKDAYS}
        return self._dots(categories("weekday of onset", [day[:3] for day in WEEKDAYS]), parts)

    def early(self) -> Plot:
        names = {n * self.step.days: self.step.counted(n) for n in range(1, EARLY_DAYS + 1)}
        parts = {f"within {name}": self._rows(f"within_{days}") for days, name in names.items()}
        return self._dots(categories("caught within", list(names.values())), parts)

    def heatmaps(self) -> list[Heatmap]:
        """Cumulative, per day, and the strongest rival less the featured method."""
        featured, by_day = self.study.featured, self._by_day("", self.study.featured)
        so_far = pd.DataFrame(by_day["value"])
        daily = so_far.diff(axis=1).fillna(so_far)
        top = max(daily.max().max(), 0.01)

        def cumulative(cell: Any) -> Cell:
            return Cell(f"{100 * cell.value:.0f}", shade(cell.value), words.with_interval(cell))

        def on_the_day(cell: Any) -> Cell:
            share = daily.loc[cell.name]
            return Cell(f"{100 * share:.0f}", shade(share / top))

        on = "in" if self.step.weekly else "on"
        maps = [
            _heatmap(f"{featured}: % caught by each {self.noun}", by_day, cumulative),
            _heatmap(f"{featured}: % first caught {on} each {self.noun}", by_day, on_the_day),
        ]
        for rival in self.shown[1:2]:
            title = f"{rival} minus {featured}: points by each {self.noun}"
            maps.append(_heatmap(title, self._by_day("_gain", rival), _difference))
        return maps

    def _rows(self, measure: str, **columns: Any) -> pd.DataFrame:
        """Delays come in the study's days or weeks."""
        rows = self.study.select(measure, **{"outbreak": self.shape, "size": self.size} | columns)
        if measure == "delay":
            rows[["value", "low", "high"]] /= self.step.days
        return rows

    def _rate_axis(self) -> Axis:
        days, usual = self.study.options.curve_days, self.study.options.timing.curves
        halves = [day for day in usual[:-1] if np.log2(usual[-1] / day) % 1 == 0]
        strictest = [usual[-1]] * (days[0] >= TICK_APART * usual[-1]) + [days[0]]
        marked = [usual[0], *halves, *strictest]
        ticks = {float(-np.log(day)): words.whole(self.study, day) for day in marked}
        title = f"one false alert in … {self.noun}s"
        return Axis(title, ticks, -np.log(days[0]), -np.log(days[-1]))

    def _over_rates(self, plot: Plot, measure: str) -> Plot:
        rows = self._rows(measure, false_alert_days=...).dropna(subset="false_alert_days")
        days = rows["false_alert_days"]
        labels = [f"1 in {words.so_long(self.study, day)}" for day in days]
        rows = rows.assign(x=-np.log(days), label=labels)
        for tone, method in reversed(list(enumerate(self.shown))):
            plot.curve(rows[rows["method"] == method], tone, band=tone == 0)
        return plot

    def _dots(self, axis: Axis, parts: dict[str, pd.DataFrame]) -> Plot:
        plot = Plot(self.title, axis)
        rows = pd.concat(
            part.assign(x=x, label=name) for x, (name, part) in enumerate(parts.items())
        )
        for tone, method in enumerate(self.shown):
            own = rows[rows["method"] == method]
            plot.whiskers(own.assign(x=own["x"] + 0.14 * (tone - (len(self.shown) - 1) / 2)), tone)
        return plot

    def _by_day(self, suffix: str, method: str) -> pd.DataFrame:
        """Rates by days, up to the last day on which any method first alerts, in periods."""
        rows = self.study.measures
        rows = rows[(rows["outbreak"] == self.shape) & (rows["size"] == self.size)]
        rows = rows[
            rows["series"].isna() & rows["weekday"].isna() & rows["false_alert_days"].notna()
        ]
        day = rows["measure"].str.extract(r"^within_(\d+)(?:_gain)?$")[0].astype(float)
        rate = rows["false_alert_days"] / self.step.days
        rows = rows.assign(day=day / self.step.days, rate=rate).dropna(subset="day")
        totals = rows[rows["versus"].isna()].groupby("day")["value"].sum()
        last = int(totals.round(6).idxmax())  # type: ignore[call-overload]
        kept = range(last, 0, -int(np.ceil(last / MOST_DAYS)))
        rows = rows[(rows["method"] == method) & (rows["versus"].notna() == bool(suffix))]
        rows = rows[rows["day"].isin(kept)]
        return rows.pivot(index="rate", columns="day", values=["value", "low", "high"])


def _difference(cell: Any) -> Cell:
    caption, clear = words.with_interval(cell, words.points), cell.low > 0 or cell.high < 0
    return Cell(words.points(cell.value).removeprefix("+"), shade(cell.value / 0.3), caption, clear)


def _heatmap(title: str, table: pd.DataFrame, cell: Any) -> Heatmap:
    days = list(table["value"].columns)
    rows = [
        (
            f"{rate:,.0f}",
            [cell(table.loc[rate].xs(day, level="day").rename((rate, day))) for day in days],
        )
        for rate in table.index
    ]
    return Heatmap(title, "1 in", [f"{day:.0f}" for day in days], rows)


def _pair(method: str) -> tuple[str, str] | None:
    """The forecaster and the monitor, as written. A + within brackets belongs to a number."""
    depth = 0
    for position, sign in enumerate(method):
        depth += (sign == "(") - (sign == ")")
        if sign == "+" and depth == 0:
            return method[:position], method[position + 1 :]
    return None
