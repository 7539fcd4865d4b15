"""A source's sites by days, with its loads and the rows that were set aside."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.strata import is_place
from tocsin.board.asking import Asked, Paging
from tocsin.board.days import PERIODS, Cell, Strip, Strips, periods_to
from tocsin.board.directory import Key, NoSuchPage
from tocsin.board.state import Visit
from tocsin.config.settings import GROUPS
from tocsin.feeds.sites import is_illness, is_site
from tocsin.reports.delays import delay_tables
from tocsin.reports.words import number
from tocsin.tasks.warehouse import reports, viewing
from tocsin.tasks.warehouse.nowcasts import delays_of

SITES, LOADS, REJECTS = 40, 10, 50  # on a page


def feeds_page(visit: Visit, asked: Asked) -> dict[str, Any]:
    shown, directory = visit.shown, visit.shown.series
    configured = (source.name for source in shown.project.settings.sources)
    sources = [name for name in dict.fromkeys([*configured, *directory.sources]) if name != GROUPS]
    source, date = asked["source"] or sources[0], asked.date("date") or shown.last
    if source not in sources:
        raise NoSuchPage(f"There is no source '{source}'.")
    sent = directory.from_source(source) & ~(shown.sums | directory.scans)
    sizes = {
        name: len(np.unique(key.codes[sent & (key.codes >= 0)]))
        for name, key in directory.keys.items()
    }
    least = min(max(sizes.values()), 2)  # a key with one value tells nothing beside others
    keys = {name: directory.keys[name] for name, size in sizes.items() if size >= max(least, 1)}
    likeliest = min(
        keys, key=lambda name: (not is_site(name), is_illness(name), not is_place(name)), default=""
    )
    by = asked["by"] if asked["by"] in keys else likeliest
    strips, paging = _sites(visit, asked, keys[by], sent, date) if by else ([], None)
    load_paging = asked.paging(viewing.load_count(visit.warehouse, source), LOADS, "loads")
    loads = viewing.loads(visit.warehouse, source, load_paging.part.start, LOADS)
    reach = dt.timedelta(days=directory.longest_step - 1)
    troubles = viewing.troubles(visit.warehouse, date - reach, shown.report_date(date))
    return {
        "date": date,
        "source": source,
        "sources": sources,
        "troubled": {name for name, _ in troubles},
        "troubles": [text for name, text in troubles if name == source],
        "dates": shown.feeds.get(source),
        "delays": delay_tables(delays_of(visit.warehouse, source)),
        "size": int(sent.sum()),
        "keys": {name: key.name for name, key in keys.items()},
        "by": by,
        "strips": strips,
        "paging": paging,
        "loads": loads,
        "load_paging": load_paging,
        "rejects": reports.rejects_of(visit.warehouse, loads, REJECTS),
    }


def _sites(
    visit: Visit, asked: Asked, key: Key, sent: np.ndarray, date: dt.date
) -> tuple[list[Strips], Paging]:
    """Those that were last missed come first."""
    directory = visit.shown.series
    places = np.flatnonzero(sent & (key.codes >= 0))
    site_of = pd.Series(key.codes[places], directory.ids[places])
    first = date - dt.timedelta(days=PERIODS * directory.rows[places[0]]["step"].days - 1)
    unheard = viewing.unheard(visit.warehouse, first, date).set_index("series_id")["last"]
    missed = (
        unheard.groupby(site_of.reindex(unheard.index))
        .max()
        .sort_values(ascending=False, kind="stable")
    )
    order = pd.unique(np.r_[missed.index.to_numpy(np.int64), np.unique(site_of)])
    paging, found = asked.paging(len(order), SITES), []
    codes = order[paging.part].tolist()
    places = places[np.isin(key.codes[places], codes)]
    for step in np.unique(directory.step_codes[places]):
        own = places[directory.step_codes[places] == step]
        found.append(_strips(visit, key, codes, own, date))
    return found, paging


def _strips(visit: Visit, key: Key, codes: list[int], places: np.ndarray, date: dt.date) -> Strips:
    directory = visit.shown.series
    step, site_of = (
        directory.rows[places[0]]["step"],
        pd.Series(key.codes[places], directory.ids[places]),
    )
    periods, there = periods_to(date, step), set(site_of.unique())
    dates = list(map(step.date, periods))
    cells: dict[int, list[Cell | None]] = {
        code: [None] * PERIODS for code in codes if code in there
    }
    for site, when, due, heard, count in viewing.sites(
        visit.warehouse, site_of, dates[0], dates[-1]
    ):
        at = step.period(when) - periods[0]
        kind = "all" if heard == due else "some" if heard else "none"
        title = (
            f"{step.named(periods[at])}: {heard:,} of {due:,} series, with {number(count)} in all"
        )
        cells[site][at] = Cell(dates[at], kind, title)
    return Strips(step, dates, [Strip(key.values[code], own) for code, own in cells.items()])
