"""The ingest stage: find the files that are new or changed, and read them."""

import datetime as dt
import hashlib
import json
import logging
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tocsin.errors import InputError
from tocsin.readers.counts import without_totals_file
from tocsin.readers.file import read_file
from tocsin.readers.finding import find_files
from tocsin.readers.reading import Reading
from tocsin.tasks.run import Run, stage

log = logging.getLogger(__name__)
RETRY_DELAYS = [1.0, 3.0, 9.0]


class Delivery:
    """One file on its way into the warehouse: then either `reading` or `fault` is set."""

    def __init__(self, run: Run, source: str, path: Path, as_of: dt.date | None) -> None:
        self.source = source
        self.path = path
        self.as_of = as_of
        self.options = run.settings.reading(source)
        self.trusted = run.settings.feed(source).trust_short_files
        given = self.options.model_dump(mode="json", exclude_defaults=True)
        self.options_text = json.dumps(
            given | ({"trust_short_files": True} if self.trusted else {})
        )
        self.earlier: dict[str, Any] | None = None
        """The last load of this path, if it was read in the same way."""
        self.stamp = ""
        self.hash = ""
        self.reading: Reading | None = None
        self.fault = ""

    @property
    def files(self) -> list[Path]:
        """A change in the file of totals is a change in the input too."""
        totals = self.options.totals_file
        return [self.path, *([Path(totals)] if totals and Path(totals).is_file() else [])]

    def stamp_now(self) -> str:
        return ", ".join(map(_stamp, self.files))

    def is_stored(self, by: str) -> bool:
        """Whether the same `stamp` or `hash` is in the warehouse already."""
        earlier = self.earlier
        if earlier is None or earlier["status"] != "stored" or earlier[by] != getattr(self, by):
            return False
        return self.as_of is None or pd.Timestamp(self.as_of) == earlier["as_of"]


def deliveries(run: Run, files: Sequence[str], as_of: dt.date | None) -> Iterator[Delivery]:
    """The files whose size or time of change is new. No other file is opened."""
    inputs, unchanged = run.project.inputs(files), 0
    loaded = {
        (source, load["name"]): load
        for source in dict(inputs)
        for load in run.warehouse.frame("loads/latest_by_file", source=source).to_dict("records")
    }
    for source, pattern in inputs:
        try:
            paths = find_files(pattern, run.project.folder)
        except (InputError, OSError) as error:
            run.fail_input(source, pattern, str(error))
            continue
        for path in without_totals_file(paths, run.settings.reading(source)):
            delivery = Delivery(run, source, path.resolve(), as_of)
            earlier: Any = loaded.get((source, str(delivery.path)))
            if earlier and earlier["options"] == delivery.options_text:
                delivery.earlier = earlier
            delivery.stamp = delivery.stamp_now()
            if delivery.is_stored(by="stamp"):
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
    task_run_name="ingest {delivery.path.name}",
    retries=len(RETRY_DELAYS),
    retry_delay_seconds=RETRY_DELAYS,
    retry_condition_fn=_is_passing,
)
def ingest(run: Run, delivery: Delivery) -> bool:
    """Read the file, unless its content is stored already. Returns whether there is news."""
    path = delivery.path
    delivery.stamp = delivery.stamp_now()
    if time.time() - path.stat().st_mtime < 1:
        time.sleep(0.3)  # long enough for a writer at work to show itself
    delivery.hash = " ".join(map(_hash, delivery.files))
    if delivery.earlier and delivery.is_stored(by="hash"):
        run.warehouse.run(
            "loads/restamp", load_id=delivery.earlier["load_id"], stamp=delivery.stamp
        )
        log.info("%s is already loaded.", path)
        return False
    log.info("Reading %s.", path)
    try:
        delivery.reading, delivery.fault = read_file(path, delivery.options), ""
    except InputError as error:
        delivery.reading, delivery.fault = None, str(error)
    if delivery.stamp_now() != delivery.stamp:
        raise OSError("it is still being written")
    return True


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stamp(path: Path) -> str:
    """The time of the last change of any kind is included, since a copy can set the other."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
