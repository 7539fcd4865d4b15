"""The stored counts as feeds: under their present names, surveyed, and with their roll-ups."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from operator import itemgetter

from tocsin.arrays import day_number
from tocsin.config.settings import LOOSE_FILES, Settings
from tocsin.feeds.aliases import joined
from tocsin.feeds.sites import by_keys
from tocsin.feeds.sums import Sum, is_rolled_up, roll_ups
from tocsin.feeds.survey import Survey
from tocsin.readers.columns.names import Labels, keys_of, renamed
from tocsin.readers.folding import folded
from tocsin.series import RawSeries
from tocsin.steps import DAILY, Step
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.observations import last_day, read_series
from tocsin.tasks.warehouse.series import Row, SeriesTable, labels_in, newest_flags

DAYS_AT_ONCE = 1_000_000  # series-days in one query


@dataclass(frozen=True)
class Stored:
    """A series, and the ids of its names so far, the present one first."""

    source: str
    ids: list[int]
    survey: Survey | None = None
    """None for a roll-up, and for a series that had no count yet."""


class StoredFeeds:
    """All counts as known on a day, or else now. They take nine bytes for each series and day.

    A roll-up or an alias may need a new row in `table`, which only a writer then saves.
    """

    def __init__(
        self, warehouse: Warehouse, settings: Settings, as_of: dt.date | None = None
    ) -> None:
        self._warehouse, self._settings, self._as_of = warehouse, settings, as_of
        self._through = last_day(warehouse, as_of) or dt.date.min
        self.table = SeriesTable(warehouse, settings)
        self.series: dict[str, Stored] = {}
        self.sums: dict[str, Sum] = {}
        self.surveys: dict[str, list[Survey]] = {}
        """By source."""
        self.surely_daily: set[str] = set()
        rows = sorted(warehouse.records("feeds/series"), key=itemgetter("source"))
        for source, own in groupby(rows, itemgetter("source")):
            self._add_source(source, list(own))

    def _add_source(self, source: str, rows: list[Row]) -> None:
        options, flags = self._settings.reading(source), newest_flags(rows)
        roll_up, zeros = options.roll_up or flags.get("roll_up", ()), options.absent_is_zero
        rows = [row for row in rows if not (roll_up and is_rolled_up(labels_in(row), roll_up))]
        versions = self._by_present_name(source, rows, options.aliases)
        labels = {name: labels_in(own[0]) for name, own in versions.items()}
        weeks = {
            name: step
            for name, own in versions.items()
            for row in reversed(own)
            if (step := Step.stored(row.get("sent_week_start"))).weekly
        }
        for feed in by_keys(labels, weeks):
            own = {name: versions[name] for name in feed}
            given = flags.get("absent_is_zero") if zeros is None else zeros
            self._add_feed(source, feed, own, given, weeks.get(min(feed)))
        self._add_sums(source, labels, roll_up)

    def _add_feed(
        self,
        source: str,
        labels: Mapping[str, Labels],
        versions: Mapping[str, list[Row]],
        zeros: bool | None,
        weeks: Step | None,
    ) -> None:
        stored = [row for own in versions.values() for row in own if "load_id" in row]
        newest = max(stored, key=lambda row: row["load_id"])
        if newest["tallied"] or (zeros is None and any(row["any_tallied"] for row in stored)):
            zeros = True
        counts = self._read(stored, bool(zeros))
        ids = {name: [row["series_id"] for row in own] for name, own in versions.items()}
        found = {name: [counts[id_] for id_ in own if id_ in counts] for name, own in ids.items()}
        raw = {name: joined(name, own) for name, own in found.items() if own}
        self.series |= {name: Stored(source, ids[name]) for name in labels}
        if raw:
            known = {name: labels[name] for name in raw}
            running = self._read_with("cumulative", source, versions)
            daily = self._read_with("assume_daily", source, versions)
            step = weeks or (DAILY if daily or zeros else None)
            survey = Survey(raw, known, zeros, self._set_aside(source, versions), running, step)
            self.surely_daily |= daily
            self.surveys.setdefault(source, []).append(survey)
            self.series |= {name: Stored(source, ids[name], survey) for name in raw}

    def _read_with(self, flag: str, source: str, versions: Mapping[str, list[Row]]) -> set[str]:
        """A source's setting holds for all its series. Loose files have only their own flags."""
        if source != LOOSE_FILES and getattr(self._settings.reading(source), flag):
            return set(versions)
        given = cache(lambda options: json.loads(options).get(flag))
        return {
            name
            for name, own in versions.items()
            if any(given(row.get("options", "{}")) for row in own)
        }

    def _by_present_name(
        self, source: str, rows: list[Row], aliases: Mapping[str, str]
    ) -> dict[str, list[Row]]:
        if not aliases:
            return {row["name"]: [row] for row in rows}
        new = [renamed(row["name_in_source"], json.loads(row["keys"]), aliases) for row in rows]
        placed = self.table.place(source, dict(new))
        stored = {row["series_id"]: row for row in rows}
        versions: dict[str, list[Row]] = {}
        for row, (name, _) in reversed(list(zip(rows, new, strict=True))):
            present = stored.get(placed[name]["series_id"], placed[name])
            versions.setdefault(present["name"], [present]).extend([row] * (row is not present))
        return dict(reversed(versions.items()))

    def _add_sums(self, source: str, labels: Mapping[str, Labels], roll_up: Sequence[str]) -> None:
        sums = roll_ups(labels, roll_up)
        placed = self.table.place(source, {name: keys_of(one.labels) for name, one in sums.items()})
        for name, total in sums.items():
            row = placed[name]
            shared = self.sums[row["name"]].parts if row["name"] in self.sums else []
            self.sums[row["name"]] = total._replace(parts=sorted(shared + total.parts))
            self.series[row["name"]] = Stored(row["source"], [row["series_id"]])

    def _read(self, rows: Sequence[Row], implied: bool) -> dict[int, RawSeries]:
        first = min(row["first_date"] for row in rows)
        step = DAYS_AT_ONCE // max((self._through - first).days + 1, 1) + 1
        ids = sorted(row["series_id"] for row in rows)
        parts = [ids[start : start + step] for start in range(0, len(ids), step)]
        return read_series(self._warehouse, parts, self._through, self._as_of, implied)

    def _set_aside(self, source: str, versions: Mapping[str, list[Row]]) -> dict[str, list[int]]:
        rejects = self._warehouse.run("feeds/set_aside", source=source, as_of=self._as_of)
        if not rejects:
            return {}
        names = {
            folded(row["name_in_source"]): name for name, own in versions.items() for row in own
        }
        days: dict[str, list[int]] = {}
        for name, date in rejects:
            days.setdefault(names.get(folded(name), ""), []).append(day_number(date))
        return days
