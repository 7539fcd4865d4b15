"""Scanning files for clusters with their project's settings, without the warehouse."""

import datetime as dt
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from tocsin.alerts.strata import unknown_stratum
from tocsin.arrays import day_number
from tocsin.config.project import Project
from tocsin.config.settings import LOOSE_FILES, FeedOptions
from tocsin.config.sources import read_feeds, series_of_feeds
from tocsin.errors import InputError, InputWarning
from tocsin.scoring.plans import fits, plans_for
from tocsin.series import RawSeries
from tocsin.spatial.clusters import cluster_table, clusters
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.satscan import read_cases
from tocsin.spatial.sheets import atlases_of

Day = dt.date | None


def clusters_of_files(
    project: Project, files: Sequence[str], flags: Mapping[str, Any], first: Day, last: Day
) -> Iterator[pd.DataFrame]:
    """A table for each source that has places."""
    settings, feeds = project.settings, list(read_feeds(project, files, "clusters"))
    raw, sources = series_of_feeds(project, feeds, to_last_day=False)
    raw = _through(raw, last) if last else raw
    plans = plans_for(raw, settings.scoring(), {name: sources[name] for name in raw})
    for source in dict.fromkeys(feed.source for feed in feeds):
        given, own = settings.feed(source), [feed for feed in feeds if feed.source == source]
        labels = {
            feed.names[name]: keys
            for feed in own
            for name, keys in {
                **feed.survey.labels,
                **{n: s.labels for n, s in feed.sums.items()},
            }.items()
            if feed.names[name] in raw and not fits(feed.names[name], settings.retired)
        }
        if given.places and labels:
            steps = {name: raw[name].step for name in labels}
            options = _options(given, flags)
            if fault := unknown_stratum(given.strata, labels.values()):
                warnings.warn(fault, InputWarning, stacklevel=2)
            atlases = atlases_of(
                labels, steps, given.places, given.place_column, given.strata, options.method
            )
            omitting = {n for feed in own if feed.survey.omits_zeros for n in feed.names.values()}
            yield cluster_table(atlases, plans, raw, options, first, omitting)


def clusters_of_cases(
    project: Project, files: Sequence[str], flags: Mapping[str, Any], first: Day, last: Day
) -> Iterator[pd.DataFrame]:
    """Of a `.cas`, which has no row for a day without cases: it may end before `last`."""
    given, counts = project.settings.feed(LOOSE_FILES), read_cases(files[0], last)
    if given.places:
        preparing: dict[str, Any] = {
            "holidays": project.settings.holidays,
            "dropouts": project.settings.dropouts,
        }
        yield clusters(
            counts, given.places, since=first, **preparing, **_options(given, flags).given()
        )


def _options(feed: FeedOptions, flags: Mapping[str, Any]) -> ScanOptions:
    """The settings of another method than the one that a flag chooses do not apply."""
    same = flags.get("method", feed.clusters.method) == feed.clusters.method
    return ScanOptions.parse({**(feed.clusters.given() if same else {}), **flags}, "The flags")


def _through(raw: Mapping[str, RawSeries], last: dt.date) -> dict[str, RawSeries]:
    lengths = {name: one.step.period(day_number(last)) + 1 - one.first for name, one in raw.items()}
    if max(lengths.values()) < 1:
        raise InputError(f"--to {last} is before the first count.")
    return {name: one.head(lengths[name]) for name, one in raw.items() if lengths[name] > 0}
