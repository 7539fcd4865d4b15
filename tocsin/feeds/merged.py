"""What a source's files come to together, and the feeds in that."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from tocsin.arrays import day_number
from tocsin.feeds.deliveries import Deliveries, delivered
from tocsin.feeds.sites import by_keys
from tocsin.feeds.spreading import split_rows
from tocsin.feeds.survey import Survey
from tocsin.readers.columns.names import Labels
from tocsin.series import RawSeries
from tocsin.steps import DAILY, Step

_OWN_COLUMNS = ("date", "series", "count", "total")


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame
    """date, series, count, and any total and covariates. Each day stands once."""
    labels: Mapping[str, Labels]
    zeros: bool | None
    """Whether a day without a row is 0, if the settings or the kind of file tell."""
    set_aside: Mapping[str, list[int]]
    cumulative: bool
    steps: Mapping[str, Step]
    """Of the series whose files or settings tell it."""
    sent: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """Each file's rows, with their `as_of`."""
    withdrawn: pd.DataFrame | None = None
    """The zeros that a later file made of earlier counts, if its feed leaves zeros out."""

    def deliveries(self, survey: Survey) -> Deliveries | None:
        """None if the feed came all at once."""
        days = {day for part in self.sent.values() for day in part["as_of"].unique()}
        if self.withdrawn is None or len(days) < 2:
            return None
        own = {file: part[part["series"].isin(survey.raw)] for file, part in self.sent.items()}
        gone = self.withdrawn[self.withdrawn["series"].isin(survey.raw) & survey.omits_zeros]
        return delivered(own, gone)

    def surveys(self) -> list[Survey]:
        raw = self.series()
        running = self.labels if self.cumulative else ()
        unless = DAILY if self.zeros else None
        return [
            Survey(
                raw, feed, self.zeros, self.set_aside, running, self.steps.get(min(feed), unless)
            )
            for feed in by_keys(self.labels, self.steps)
        ]

    def series(self) -> dict[str, RawSeries]:
        covariates = [name for name in self.rows if name not in _OWN_COLUMNS]
        raw, last = split_rows(self.rows, list(map(str, covariates))), self.rows["date"].max()
        withdrawn = self.labels.keys() - raw.keys()
        return raw | {name: RawSeries.without_rows(name, day_number(last)) for name in withdrawn}
