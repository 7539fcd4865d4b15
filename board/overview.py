"""A page of series by their last weeks, with search and filters."""

from typing import Any

import numpy as np

from tocsin.board.asking import Asked
from tocsin.board.days import Day, strips_of
from tocsin.board.state import Visit
from tocsin.monitors.base import Level

SERIES = 40  # on a page
MOST_KEYS, MOST_CHOICES = 6, 100  # a key with more values gets a field to type in
KEY = "key:"
SHOWN = {"alerts": "red or yellow", "high": "still high", "unscored": "not scored"}


def overview(visit: Visit, asked: Asked) -> dict[str, Any]:
    day, directory = Day(visit, asked.date("date")), visit.shown.series
    of_source = np.ones(len(directory), np.bool_)
    if asked["source"]:
        of_source = directory.from_source(asked["source"])
    wanted, filters = of_source & directory.matching(asked["q"]), []
    for name, key in directory.keys.items():
        if value := asked[KEY + name]:
            wanted &= key.having(value)
        used = np.unique(key.codes[of_source & directory.keyed & (key.codes >= 0)])
        if value or len(used) > 1:
            choices = [key.values[at] for at in used] if len(used) <= MOST_CHOICES else None
            filters.append((KEY + name, key.name, choices))
    level = day.rows["level"]
    kinds = {
        "alerts": level >= Level.YELLOW,
        "high": day.rows["high"],
        "unscored": level == Level.UNSCORED,
    }
    places = np.flatnonzero(wanted)
    if asked["show"] in kinds:
        places = np.intersect1d(places, day.rows.index[kinds[asked["show"]]])
    paging = asked.paging(len(places), SERIES)
    return {
        "date": day.date,
        "strips": strips_of(visit, day, day.worst_first(places)[paging.part]),
        "paging": paging,
        "filters": sorted(filters, key=lambda one: not asked[one[0]])[:MOST_KEYS],
        "kinds": SHOWN,
    }
