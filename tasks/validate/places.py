"""What a report must say of the names that are on no map."""

import datetime as dt
from collections.abc import Iterator
from functools import cache

import numpy as np

from tocsin.arrays import day_number
from tocsin.feeds.findings import Finding
from tocsin.output import some_of
from tocsin.series import RawSeries
from tocsin.steps import WEEK
from tocsin.tasks.runtime.run import Run
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.clusters import are_news
from tocsin.tasks.warehouse.scans import Scans

MOST_UNPLACED = 0.25  # of the cases; beyond that, a quiet map says little


def unplaced_names(
    run: Run, catalogue: Catalogue, scans: Scans, source: str, news_from: dt.date | None
) -> Iterator[Finding]:
    """Names that match no place are news when they first have cases, or lose their place."""
    if names := scans.other_step.get(source):
        text = "Left out of the search for clusters, since their map mixes days and weeks: "
        yield Finding(
            None, f"{text}{some_of(names)}. Give all its places sum_weeks, or none.", True
        )
    raw = {name: one for own in catalogue.feeds.surveys[source] for name, one in own.raw.items()}

    @cache
    def parts(name: str) -> list[RawSeries]:
        return [raw[part] for part in catalogue.parts([name]) if part in raw]

    for atlas in scans.atlases.get(source, ()):
        lost = [name for sheet in atlas.sheets for own in sheet.unplaced.values() for name in own]
        if not lost:
            continue
        names = [*lost, *(name for sheet in atlas.sheets for name in sheet.series)]
        cases = {name: sum(float(np.nansum(one.count)) for one in parts(name)) for name in names}
        newest = max(one.first_day for name in lost for one in parts(name))
        is_new = not news_from or newest >= day_number(news_from) - WEEK
        is_new |= are_news(run.warehouse, source, [catalogue.ids[name] for name in lost])
        most = sum(cases[name] for name in lost) > MOST_UNPLACED * sum(cases.values())
        unseen = f"clusters among the many cases of {source} that have no place" * bool(most)
        text = f"In the search for clusters, {atlas.left_out(cases)}"
        yield Finding(None, text, is_new, unseen=unseen)
