"""A file is refused whole, or stored without its bad rows."""

import datetime as dt
import json
import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.config.settings import LOOSE_FILES
from tocsin.config.suites import CRITICAL, file_suite, own_suite
from tocsin.errors import InputError
from tocsin.feeds.resending import as_news
from tocsin.feeds.spellings import as_known
from tocsin.readers.finding import known_on
from tocsin.readers.folding import folded
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.screening import ROW_RULES, Screened, file_rows, measure_rows, set_aside
from tocsin.tasks.ingest import Delivery, Ingested
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.checks import check
from tocsin.tasks.validate.own_checks import apply_own_checks
from tocsin.tasks.validate.revisions import CUT_SHORT, check_revisions, cut_short
from tocsin.tasks.warehouse import observations
from tocsin.tasks.warehouse.feeds import provisional_from
from tocsin.tasks.warehouse.loads import newest_load_id, record_load
from tocsin.tasks.warehouse.resent import Resending
from tocsin.tasks.warehouse.series import SeriesTable
from tocsin.tasks.warehouse.validations import Check, record_checks

log = logging.getLogger(__name__)
FILTERED_OUT = -1  # as a zero's line: the file had rows for it, so it is no sign of a cut


class StoredFile:
    def __init__(self, source: str) -> None:
        self.source = source


@stage("validate", "validate {ingested.delivery.path.name}")
def validate(run: Run, ingested: Ingested) -> StoredFile:
    """Raises InputError, once the refusal is on record, if the file fails a critical check."""
    delivery, reading = ingested.delivery, ingested.reading
    ingested.reading = None  # Prefect keeps a task's arguments until its garbage is collected
    if reading is None or reading.rows.empty:
        fault = ingested.fault or f"{delivery.path} holds no rows. Check the export."
        unreadable = Check("unreadable file", CRITICAL, False, 1, np.empty(0, np.int64), fault)
        raise _refusal(run, delivery, None, [unreadable], fault)
    screened, checks = _screen(reading, delivery.options.latest_date())
    if any(found.severity == CRITICAL and not found.success for found in checks):
        raise _refusal(run, delivery, screened, checks, str(screened.refusal))
    table = SeriesTable(run.warehouse, run.settings)
    known = table.known_to(delivery.source)
    screened = as_known(screened, known)
    if reading.doubt and known.keys().isdisjoint(map(folded, screened.reading.keys)):
        fault = delivery.advised(reading.doubt)
        checks.append(
            Check("no series of daily counts", CRITICAL, False, 1, np.empty(0, np.int64), fault)
        )
        raise _refusal(run, delivery, screened, checks, fault)
    suite = own_suite(run.settings.feed(delivery.source).expectations, delivery.source)
    screened, own, refusal = apply_own_checks(screened, suite)
    checks += own
    if refusal:
        raise _refusal(run, delivery, screened, checks, refusal)
    if screened.unmet and not _filter_was_met(run, delivery):
        raise _refusal(run, delivery, screened, checks, screened.unmet)
    with run.warehouse.transaction():
        _store(run, delivery, table, screened, checks)
    return StoredFile(delivery.source)


def _filter_was_met(run: Run, delivery: Delivery) -> bool:
    """One that no file of the source has ever met is more likely a mistake than a rare disease."""
    return any(
        (load["source"], load["status"]) == (delivery.source, "stored")
        and json.loads(load["options"]).get("where") == list(delivery.options.where)
        for load in run.loads.all()
    )


def _screen(reading: Reading, latest: dt.date) -> tuple[Screened, list[Check]]:
    measures = measure_rows(reading, latest)
    checks = check(measures, file_suite("total" in measures))
    rows = {found.expectation: found.rows for found in checks}
    failing = {rule: rows[rule.reason] for rule in ROW_RULES if rule.reason in rows}
    checks = [
        replace(one, failing=file_rows(reading.rows.iloc[one.rows])) if len(one.rows) else one
        for one in checks
    ]
    return set_aside(reading, measures, failing), checks


def _refusal(
    run: Run, delivery: Delivery, screened: Screened | None, checks: list[Check], message: str
) -> InputError:
    earlier = delivery.earlier
    if not (earlier and earlier["status"] == "refused" and earlier["hash"] == delivery.hash):
        with run.warehouse.transaction():
            load_id = newest_load_id(run.warehouse) + 1
            _record(run, delivery, load_id, None, screened, checks, message)
    return InputError(message)


def _store(
    run: Run, delivery: Delivery, table: SeriesTable, screened: Screened, checks: list[Check]
) -> None:
    warehouse, reading = run.warehouse, screened.reading
    load_id, today = newest_load_id(warehouse) + 1, delivery.options.date_at()
    as_of = delivery.as_of or known_on(delivery.path, screened.kept["date"].max().date(), today)
    if screened.unmet:
        own = (row for row in table.rows if delivery.source in (row["source"], LOOSE_FILES))
        screened = screened.of_known_series([row["name_in_source"] for row in own])
    if screened.kept.empty:
        _record(run, delivery, load_id, as_of, screened, checks, screened.summary)
        return
    ids = _ids(table, delivery.source, screened)
    rows = screened.kept.assign(_series_id=ids, _implied=screened.implied, _withdrawn=False)
    whole_days, last = "as_of" not in rows, rows  # a table of versions has rows only for changes
    if reading.restated:
        told = observations.last_report(warehouse, ids, as_of)
        rows = as_news(rows, pd.Timestamp(as_of), pd.Timestamp(told) if told else None)
        last = rows[rows["as_of"] == rows["as_of"].max()]
    known = last["as_of"].max().date() if reading.restated else as_of
    resending = Resending(warehouse, run.settings, table, screened, last, known)
    if whole_days or reading.restated:
        rows = _with_zeros(rows, resending.withdrawn(delivery.trusted))
    incoming = observations.incoming_rows(rows, reading.covariates, as_of)
    stored = observations.stored_counts(warehouse, incoming)
    doubtful = cut_short(rows, stored, reading.open_line) & (not delivery.trusted)
    hidden_by_later = observations.hidden_by_later(warehouse, incoming)
    newest = observations.last_day(warehouse) if np.isfinite(stored).any() else None
    running = delivery.options.cumulative
    opened = provisional_from(warehouse, delivery.source)
    revised = check_revisions(rows, stored, doubtful, hidden_by_later, running, newest, opened)
    if doubtful.any():
        screened, incoming = screened.without(rows[doubtful], CUT_SHORT), incoming.filter(~doubtful)
    if len(incoming):
        observations.add_versions(warehouse, load_id, incoming, whole_days)
    summary = " ".join(
        [screened.summary, *(text.removeprefix(f"{reading.name}: ") for text in reading.warnings)]
    )
    _record(run, delivery, load_id, as_of, screened, checks + revised, summary)
    if whole_days:
        resending.withdraw_by_later_loads(load_id)
    log.info("%s", screened.summary)
    for text in reading.warnings:
        log.warning("%s", text)


def _ids(table: SeriesTable, source: str, screened: Screened) -> np.ndarray:
    codes, names = pd.factorize(screened.kept["series"])
    placed = table.place(source, {name: screened.reading.keys.get(name, {}) for name in names})
    table.save()
    return np.array([placed[name]["series_id"] for name in names], np.int32)[codes]


def _with_zeros(rows: pd.DataFrame, withdrawn: pd.DataFrame) -> pd.DataFrame:
    """A withdrawn count becomes a zero, in place of any that the file implies."""
    if withdrawn.empty:
        return rows
    zeros = withdrawn[["series", "date"]].assign(
        _series_id=withdrawn["series_id"],
        line=np.where(withdrawn["sure"], FILTERED_OUT, 0),
        count=0.0,
        _implied=False,
        _withdrawn=True,
    )
    zeros.index = pd.RangeIndex(-len(zeros), 0)
    cell = ["_series_id", "date"]
    if "as_of" in rows:
        zeros["as_of"], cell = rows["as_of"].max(), [*cell, "as_of"]
    return pd.concat([rows, zeros]).drop_duplicates(cell, keep="last")


def _record(
    run: Run,
    delivery: Delivery,
    load_id: int,
    as_of: dt.date | None,
    screened: Screened | None,
    checks: list[Check],
    summary: str,
) -> None:
    """A refused file has no as-of date."""
    unfiltered = screened.reading.unfiltered if screened else None
    load = {
        "load_id": load_id,
        "run_id": run.id,
        "source": delivery.source,
        "name": str(delivery.path),
        "hash": delivery.hash,
        "stamp": delivery.stamp,
        "options": delivery.options_text,
        "as_of": as_of,
        "status": "stored" if as_of else "refused",
        "tallied": bool(as_of and screened and screened.reading.tallied),
        "rows_read": screened.reading.size if screened else 0,
        "rows_kept": screened.reading.size - screened.rows_lost if screened and as_of else 0,
        "summary": summary,
        "rows_a_day": unfiltered.rows_a_day if unfiltered else None,
        "week_start": screened.reading.step.week_start if screened and as_of else None,
    }
    record_load(run.warehouse, load, screened.rejects if screened else None)
    record_checks(run.warehouse, "file", checks, delivery.source, load_id)
