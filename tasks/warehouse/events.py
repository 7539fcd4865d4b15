"""The table of events, which follows the scores and the settings that group them."""

import datetime as dt
import warnings
from collections.abc import Collection
from typing import Any

import pandas as pd

from tocsin.alerts.linking import PAUSE, Clusters, Known, event_rows
from tocsin.alerts.strata import Standings, longest_step, standings, unknown_stratum
from tocsin.arrays import day_date, day_number, day_numbers
from tocsin.config.settings import Settings
from tocsin.errors import InputWarning
from tocsin.scoring.options import TriageOptions
from tocsin.tasks.warehouse.clusters import listed
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.grounds import hashed
from tocsin.tasks.warehouse.scores import flagged_by_span
from tocsin.tasks.warehouse.series import labels_in, step_in

SERIES_DAYS, FEWEST_DAYS = 2_000_000, 60  # in a span that is grouped at once


def stored_standings(warehouse: Warehouse, settings: Settings) -> Standings:
    rows = warehouse.records("series/scored")
    labels = {row["name"]: labels_in(row) for row in rows}
    sources = {row["name"]: row["source"] for row in rows}

    def check(named: Collection[str], source: str | None) -> None:
        own = [one for name, one in labels.items() if source in (None, sources[name])]
        if own and (fault := unknown_stratum(named, own)):
            warnings.warn(f"{source}: " * bool(source) + fault, InputWarning, stacklevel=2)

    check(settings.strata, None)
    for source in settings.sources:
        check(source.strata, source.name)
    weekly = [row["name"] for row in rows if step_in(row).weekly]
    return standings(labels, sources, lambda source: settings.feed(source).strata, weekly)


def refresh_events(
    warehouse: Warehouse, settings: Settings, standing: Standings, since: int | None
) -> None:
    """`since` is the first day with a new score, if any."""
    basis = _basis(warehouse, settings, standing)
    start, end = warehouse.run("scores/span")[0]
    stale = basis != warehouse.value("events/basis")
    if end is None or not (stale or since is not None):
        return
    first = day_number(start) if stale or since is None else since
    # The spans are counted from the end, so that the days on which late counts fall lie in one.
    days = max(SERIES_DAYS // max(len(standing), 1), FEWEST_DAYS)
    spans = [
        (max(last - days + 1, first), last) for last in range(day_number(end), first - 1, -days)
    ][::-1]
    reach = PAUSE * longest_step(standing)
    read = [(day_date(since - reach), day_date(last)) for since, last in spans]
    flagged = flagged_by_span(warehouse, settings, read) if spans else ()
    found = None
    for rows, span, (since, last) in zip(flagged, read, spans, strict=True):
        known, clusters = _known(warehouse, found, *span), _clusters(warehouse, *span)
        warehouse.run("events/clear", first=day_date(since), last=day_date(last))
        _store(warehouse, found, basis)  # only now, so that it is written while the next are found
        found = event_rows(rows[rows["alert"]], standing, known, since, clusters)
    _store(warehouse, found, basis)
    warehouse.run("events/trim", first=start, basis=basis)


def _store(warehouse: Warehouse, found: pd.DataFrame | None, basis: str) -> None:
    if found is not None and len(found):
        warehouse.write_behind("events/append", found=found, basis=basis)


def _known(
    warehouse: Warehouse, unstored: pd.DataFrame | None, first: dt.date, last: dt.date
) -> Known:
    names = warehouse.run("events/names", first=first, last=last)
    if unstored is not None:
        own = unstored[unstored["date"] >= pd.Timestamp(first)]
        day, began = (day_numbers(own[name]).tolist() for name in ("date", "began"))
        names += zip(own["family"], day, own["event"], began, strict=True)
    return {(family, day): (name, began) for family, day, name, began in names}


def _clusters(warehouse: Warehouse, first: dt.date, last: dt.date) -> Clusters:
    clusters: dict[tuple[str, int], list[str]] = {}
    for one in list[Any](listed(warehouse, first, last).itertuples()):
        clusters.setdefault((one.scan, day_number(one.date)), []).extend(one.members)
    return clusters


def _basis(warehouse: Warehouse, settings: Settings, standing: Standings) -> str:
    """All that events rest on besides the scores."""
    rules = [
        (rule.source, rule.match, given)
        for rule in settings.scoring().rules
        if (given := rule.given(TriageOptions))
    ]
    feeds = sorted({one.family.feed for one in standing.values()})
    return hashed(settings.min_excess, rules, feeds, warehouse.run("scoring/in_use"))


def events_between(warehouse: Warehouse, first: dt.date, last: dt.date) -> pd.DataFrame:
    """The newest first, and then by rank."""
    return warehouse.frame("events/between", first=first, last=last)
