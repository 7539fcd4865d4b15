"""A story is what gets one card, or one line of a digest: some series of a family, on a day."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tocsin.alerts.describing import Part, described
from tocsin.alerts.strata import Family, Standings
from tocsin.alerts.triage import INTERVAL

Kind = Literal["alert", "still high", "rising", "largest"]

FALSE_RISES = 0.05  # of those that are listed
ABOVE_USUAL = 1.1


@dataclass(frozen=True, eq=False)
class Story:
    kind: Kind
    family: Family
    members: pd.DataFrame
    """Triaged rows, the lead first."""

    @cached_property
    def lead(self) -> Any:
        return next(self.members.itertuples())

    @property
    def baseline(self) -> str:
        return "expected" if self.kind == "alert" else "usual"

    @cached_property
    def title(self) -> str:
        rows = self.members
        excess = (rows["count"] - rows[self.baseline]).fillna(0)
        strong = (rows["level"] == "red") | (self.lead.level != "red")
        return described(self.family, list(map(Part, rows["series"], excess, strong)))

    @cached_property
    def size(self) -> int:
        return int(self.members["series"].nunique())

    @property
    def other_reds(self) -> list[str]:
        """The largest first."""
        rows = self.members.sort_values("count", ascending=False, kind="stable")
        reds = rows.loc[rows["level"] == "red", "series"]
        return [name for name in dict.fromkeys(reds) if name != self.lead.series]


class Stories(NamedTuple):
    """Rows in the order of their importance. Those of one event, or one family, make a story."""

    kind: Kind
    rows: pd.DataFrame
    standing: Standings

    @property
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
        return list(islice(self._each(), most))

    def _each(self) -> Iterator[Story]:
        """Of an event with several days, that of its first row."""
        codes = pd.factorize(self._keys)[0]
        for code in range(codes.max(initial=-1) + 1):
            own = self.rows[codes == code]
            own = own[own["date"] == own["date"].iloc[0]]
            yield Story(self.kind, self.standing[own["series"].iloc[0]].family, own)


def still_high(latest: pd.DataFrame) -> pd.DataFrame:
    return _by_excess(latest[latest["still_high"]])


def rising(latest: pd.DataFrame) -> pd.DataFrame:
    """Those above their usual whose rise is more than so many series would bring by chance."""
    rows = latest[latest["trend"] != ""]
    slope = np.log1p(rows["growth"])
    p_value = pd.Series(ndtr(-INTERVAL * slope / (slope - np.log1p(rows["growth_low"]))))
    bound = FALSE_RISES * p_value.rank(method="max") / max(len(rows), 1)
    sure = p_value <= p_value[p_value <= bound].max()  # Benjamini and Hochberg's rule
    above = rows["count"] + rows["expected"] > 2 * ABOVE_USUAL * rows["usual"]
    listed = rows["alert"] | rows["still_high"]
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
