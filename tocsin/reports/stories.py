"""A story is what gets one card, or one line of a digest: some series of a family, on a day."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tocsin.alerts.describing import Part, described
from tocsin.alerts.strata import Family, Standings
from tocsin.alerts.triage import INTERVAL, q_values
from tocsin.arrays import Ints
from tocsin.readers.columns.names import is_a_sum
from tocsin.scoring.options import SCAN
from tocsin.steps import DAY

Kind = Literal["alert", "still high", "rising", "largest"]

FALSE_RISES = 0.05  # of those that are listed
ABOVE_USUAL = 1.1
CHANCE_HIGH = 0.002  # low, since a spell begins on a day that was chosen for its excess


@dataclass(frozen=True, eq=False)
class Story:
    kind: Kind
    family: Family
    members: pd.DataFrame
    """Triaged rows, the lead first."""
    beside: pd.DataFrame
    """Those of its event on other days; or, if it is no alert, its family's alerts."""
    position: int
    """From 1, among the stories of its section."""
    lead: Any
    """The first of `members`."""

    @property
    def baseline(self) -> str:
        return "expected" if self.kind == "alert" else "usual"

    @cached_property
    def title(self) -> str:
        rows, lead = self.members, self.lead
        if len(rows) == 1 and lead.method != SCAN:  # most are, and it saves time
            return str(lead.series)
        if self.kind != "alert" and self.size > 1:  # the highest of all may be an alert
            rows = pd.concat([rows, self.beside])
        excess = (rows["count"] - rows[self.baseline]).fillna(0)
        strong = (rows["level"] == "red") | (self.lead.level != "red") | (self.kind != "alert")
        strong &= np.arange(len(rows)) < len(self.members)
        clusters = rows["note"].where((rows["method"] == SCAN) & (self.kind == "alert"), "")
        parts = map(Part, rows["series"], excess, strong, clusters)
        return described(
            self.family, [one for one in parts if one.cluster or one.series in self.family.strata]
        )

    @cached_property
    def scan(self) -> Any:
        """The score of its cluster, if that is among its members."""
        scans = self.members["method"] == SCAN
        return next(self.members[scans].itertuples()) if scans.any() else None

    @cached_property
    def size(self) -> int:
        return int(self.members["series"].nunique())

    @cached_property
    def named(self) -> dict[str, pd.DataFrame]:
        """The alerts that must not hide behind the lead, each under the first heading that fits."""
        if self.kind != "alert" or len(self.members) + len(self.beside) == 1:
            return {}
        own = self.members[self.members["method"] != SCAN]
        sums = [sum(map(is_a_sum, self.family.strata[name].values())) for name in own["series"]]
        parts = own.iloc[np.argsort(sums, kind="stable")]
        later = parts["episode_start"] > self.lead.episode_start
        young = (parts["date"] - parts["episode_start"]).dt.days <= parts["step"]
        lists = {
            "Priority": own[own["priority"]],
            "Newly red": parts[(parts["level"] == "red") & later & young],
            "Also red": own[own["level"] == "red"].sort_values(
                "count", ascending=False, kind="stable"
            ),
            f"Red {'in other weeks' if self.lead.step > DAY else 'on other days'}": self.beside[
                self.beside["level"] == "red"
            ],
        }
        found, said = {}, {self.lead.series}
        for title, rows in lists.items():
            if len(rest := rows[~rows["series"].isin(said)].drop_duplicates("series")):
                found[title] = rest
                said |= set(rest["series"])
        return found


@dataclass(frozen=True, eq=False)
class Stories:
    """Rows in the order of their importance. Those of one event, or one family, make a story."""

    kind: Kind
    rows: pd.DataFrame
    standing: Standings
    alerts: pd.DataFrame | None = None
    """The day's, for stories that are none."""

    _told: list[Story] = field(default_factory=list, init=False)

    @cached_property
    def _keys(self) -> pd.Series:
        if self.kind == "alert":
            return self.rows["event"]
        if self.kind == "largest":
            return self.rows["series"]
        return self.rows["series"].map(lambda name: self.standing[name].family.key)

    @property
    def size(self) -> int:
        return int(self._keys.nunique())

    def first(self, most: int) -> list[Story]:
        codes = pd.factorize(self._keys)[0]
        untold = range(len(self._told), min(most, codes.max(initial=-1) + 1))
        parts = [self._parts(np.flatnonzero(codes == code)) for code in untold]
        leads = self.rows.take([own[0] for own, _ in parts]).itertuples() if parts else ()
        for code, (own, others), lead in zip(untold, parts, leads, strict=True):
            family = self.standing[str(lead.series)].family
            beside = self.rows.take(others) if len(others) else self._no_rows
            if self.alerts is not None:
                beside = self.alerts[self.alerts["series"].isin(family.strata)]
            self._told.append(Story(self.kind, family, self.rows.take(own), beside, code + 1, lead))
        return self._told[:most]

    @cached_property
    def _no_rows(self) -> pd.DataFrame:
        return self.rows[:0]

    def _parts(self, rows: Ints) -> tuple[Ints, Ints]:
        """Of an event with several days: the rows of its first row's day, and the others."""
        if self.kind != "alert" or len(rows) == 1:
            return rows, rows[:0]
        own = self.rows[["date", "level", "place", "rank"]].take(rows).set_axis(rows)
        that_day = (own["date"] == own["date"].iloc[0]).to_numpy()
        ordered = own[that_day].sort_values(["level", "place", "rank"])
        return ordered.index.to_numpy(), rows[~that_day]


def still_high(latest: pd.DataFrame) -> pd.DataFrame:
    """Also one whose newest complete day was an alert: its later days are too few to say more."""
    return _by_excess(latest[latest["high"] & (latest["still_high"] | latest["alert"])])


def beyond_chance(high: pd.DataFrame, series: int) -> pd.DataFrame:
    """Those still high with an excess that so many flat series would seldom bring."""
    days = (high["date"] - high["high_since"]).dt.days / high["step"] + 1
    z = high["excess_since"] / (high["usual_spread"] * np.sqrt(days))
    sure: pd.Series = ndtr(-z) * series < CHANCE_HIGH
    return high[sure]


def rising(latest: pd.DataFrame) -> pd.DataFrame:
    """Those above their usual whose rise is more than so many series would bring by chance."""
    rows = latest[latest["trend"] != ""]
    slope = np.log1p(rows["growth"])
    p_value = ndtr(-INTERVAL * slope / (slope - np.log1p(rows["growth_low"])))
    together = pd.DataFrame({"p_value": p_value, "date": 0, "method": 0, "step": 0}, rows.index)
    sure = q_values(together).reindex(rows.index) <= FALSE_RISES
    above = rows["count"] + rows["expected"] > 2 * ABOVE_USUAL * rows["usual"]
    listed = (rows["level"] != "normal") | rows["still_high"]
    return _by_excess(rows[sure & above & (rows["trend"] == "rising") & ~listed])


def largest(latest: pd.DataFrame, standing: Standings) -> pd.DataFrame:
    """The largest of each family come first."""
    rows = latest.assign(size=latest["usual"].fillna(latest["expected"]))
    rows = rows.sort_values(["size", "series"], ascending=[False, True]).drop_duplicates("series")
    place = rows.groupby(
        [standing[name].family.key for name in rows["series"]] or "size"
    ).cumcount()
    return rows.loc[place.sort_values(kind="stable").index]


def _by_excess(rows: pd.DataFrame) -> pd.DataFrame:
    order = rows.assign(over=rows["count"] - rows["usual"])
    return order.sort_values(["priority", "over", "series"], ascending=[False, False, True])
