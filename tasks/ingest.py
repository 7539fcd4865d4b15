"""The ingest stage: find the files that are new or changed, and read them."""

import datetime as dt
import hashlib
import json
import logging
import os
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tocsin.config.sources import wording_for
from tocsin.errors import InputError
from tocsin.feeds.weeks import feeds_calendar
from tocsin.readers.checked import with_advice
from tocsin.readers.file import read_file, without_totals_file
from tocsin.readers.finding import dates_in_name, find_files
from tocsin.readers.formats.loading import Opened
from tocsin.readers.refusal import Refusal
from tocsin.readers.rows.reading import Reading
from tocsin.steps import Step
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.warehouse.loads import Load, step_sent
from tocsin.tasks.warehouse.series import SeriesTable

log = logging.getLogger(__name__)
RETRY_DELAYS = [1.0, 3.0, 9.0]


class Delivery:
    """A file that may hold news."""

    def __init__(self, run: Run, source: str, path: Path, as_of: dt.date | None) -> None:
        self.source = source
        self.path = path
        self.as_of = as_of
        self.options = run.settings.reading(source)
        feed = run.settings.feed(source)
        self.trusted = feed.trust_short_files
        given = self.options.model_dump(mode="json", exclude_defaults=True, exclude={"totals_file"})
        checks = {"trust_short_files", "expectations"}
        self.options_text = json.dumps(
            given | feed.model_dump(mode="json", exclude_defaults=True, include=checks)
        )
        self.earlier: Load | None = None
        """The last load of this path, if it was read in the same way."""
        self.redated = False
        """Whether the user named this very file with an as-of date."""
        self.stamp = ""
        self.hash = ""

    @property
    def files(self) -> list[Path]:
        """A change in the file of totals is a change in the input too."""
        totals = self.options.totals_file
        return [self.path, *([Path(totals)] if totals and Path(totals).is_file() else [])]

    def advised(self, refusal: Refusal) -> str:
        """The refusal's message, with what was tried on the file and reads it."""
        wording = wording_for(self.source, "run", [self.path])
        return str(with_advice(refusal, Opened(self.path), self.options, wording))

    def stamp_now(self) -> str:
        return ", ".join(map(_stamp, self.files))

    def is_stored(self, load: Load | None, by: str) -> bool:
        """Whether that load stored the same `stamp` or `hash`, read in the same way."""
        if load is None or load["status"] != "stored" or load[by] != getattr(self, by):
            return False
        same_way = (load["source"], load["options"]) == (self.source, self.options_text)
        return same_way and not (self.redated and pd.Timestamp(str(self.as_of)) != load["as_of"])


class Ingested:
    """The result of the ingest stage: a file's rows, or else the `fault` that hid them."""

    def __init__(self, delivery: Delivery, reading: Reading | None, fault: str = "") -> None:
        self.delivery = delivery
        self.reading = reading
        self.fault = fault


def deliveries(run: Run, files: Sequence[str], as_of: dt.date | None) -> Iterator[Delivery]:
    """The files whose size or time of change is new. No other file is opened."""
    latest, unchanged = {(load["source"], load["name"]): load for load in run.loads.all()}, 0
    for source, pattern in run.project.inputs(files):
        try:
            paths = find_files(pattern, run.project.folder)
        except (InputError, OSError) as error:
            run.fail_input(source, pattern, str(error))
            continue
        for path in without_totals_file(paths, run.settings.reading(source)):
            delivery = Delivery(run, source, path.resolve(), as_of)
            earlier = latest.get((source, str(delivery.path)))
            if earlier and earlier["options"] == delivery.options_text:
                delivery.earlier = earlier
            delivery.redated, delivery.stamp = bool(files and as_of), delivery.stamp_now()
            if delivery.is_stored(earlier, by="stamp"):
                unchanged += 1
            else:
                yield delivery
    if unchanged:
        log.info("Files already loaded and unchanged: %d.", unchanged)


def _is_passing(_task: Any, _run: Any, state: Any) -> bool:
    """A share that is briefly away, or a file being written. Bad input stays bad."""
    return isinstance(state.result(raise_on_failure=False), OSError)


@stage(
    "ingest",
    "ingest {delivery.path.name}",
    retries=len(RETRY_DELAYS),
    retry_delay_seconds=RETRY_DELAYS,
    retry_condition_fn=_is_passing,
)
def ingest(run: Run, delivery: Delivery) -> Ingested | None:
    """Read the file, unless its content is stored already."""
    path = delivery.path
    delivery.stamp = delivery.stamp_now()
    if time.time() - path.stat().st_mtime < 1:
        time.sleep(0.3)  # long enough for a writer at work to show itself
    delivery.hash = " ".join(map(_hash, delivery.files))
    twin = _twin(run, delivery)
    if twin and delivery.is_stored(twin, by="hash"):
        if twin["name"] == str(path) or not Path(twin["name"]).exists():
            run.loads.restamp(twin, str(path), delivery.stamp)
        log.info("%s is already loaded.", path)
        return None
    if twin and not delivery.redated:  # old news read anew must not override later revisions
        delivery.as_of = twin["as_of"].date()
    log.info("Reading %s.", path)
    try:
        reading = read_file(path, delivery.options)
        if again := feeds_calendar(reading, _known_step(run, delivery, reading), delivery.options):
            reading = read_file(path, again)
        ingested = Ingested(delivery, reading)
    except Refusal as refusal:
        ingested = Ingested(delivery, None, delivery.advised(refusal))
    except InputError as error:
        ingested = Ingested(delivery, None, str(error))
    if delivery.stamp_now() != delivery.stamp:
        raise OSError("it is still being written")
    return ingested


def _known_step(run: Run, delivery: Delivery, reading: Reading) -> Step | None:
    if not reading.step.weekly and all(pd.isna(load["week_start"]) for load in run.loads.all()):
        return None
    ids = SeriesTable(run.warehouse, run.settings).ids_of(delivery.source, reading.keys)
    return step_sent(run.warehouse, ids)


def _twin(run: Run, delivery: Delivery) -> Load | None:
    """The load that brought this content before, perhaps under a path that has since changed.

    A file that returns to an earlier content, or has a new date in its name, is a new delivery.
    """
    stored = [load for load in run.loads.all() if load["status"] == "stored"]
    same_path = [load for load in stored if load["name"] == str(delivery.path)]
    twins = [
        load
        for load in same_path or stored
        if load["hash"].split()[0] == delivery.hash.split()[0]
        and dates_in_name(delivery.path) in ([], dates_in_name(Path(load["name"])))
    ]
    if not twins or (same_path and twins[-1] is not same_path[-1]):
        return None
    return next((load for load in reversed(twins) if load["source"] == delivery.source), twins[-1])


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stamp(path: Path) -> str:
    """A copy can set the time of change, so the time of any change is included.

    Windows keeps no such time, and there a quick checksum stands in for it.
    """
    try:
        status = path.stat()
        touched = zlib.crc32(path.read_bytes()) if os.name == "nt" else status.st_ctime_ns
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {touched}"
