"""A file is refused whole, or stored without its bad rows."""

import datetime as dt
import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.config.suites import CRITICAL, file_suite
from tocsin.errors import InputError
from tocsin.readers.finding import known_on
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.screening import ROW_RULES, Screened, as_rejects, measure_rows, set_aside
from tocsin.tasks.ingest import Delivery, Ingested
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.checks import check
from tocsin.tasks.validate.revisions import CUT_SHORT, check_revisions, cut_short
from tocsin.tasks.warehouse import observations
from tocsin.tasks.warehouse.loads import newest_load_id, record_load
from tocsin.tasks.warehouse.validations import Check, record_checks

log = logging.getLogger(__name__)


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
        raise _refusal(run, delivery, screened, checks, screened.refusal)
    with run.warehouse.transaction():
        _store(run, delivery, screened, checks)
    return StoredFile(delivery.source)


def _screen(reading: Reading, latest: dt.date) -> tuple[Screened, list[Check]]:
    measures = measure_rows(reading, latest)
    checks = check(measures, file_suite("total" in measures))
    rows = {found.expectation: found.rows for found in checks}
    failing = {rule: rows[rule.reason] for rule in ROW_RULES if rule.reason in rows}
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


def _store(run: Run, delivery: Delivery, screened: Screened, checks: list[Check]) -> None:
    warehouse, kept = run.warehouse, screened.kept
    load_id = newest_load_id(warehouse) + 1
    today = delivery.options.date_at()
    as_of = delivery.as_of or known_on(delivery.path, kept["date"].max().date(), today)
    incoming = observations.incoming_rows(warehouse, run.settings, delivery.source, screened, as_of)
    stored = observations.stored_counts(warehouse, incoming)
    doubtful = cut_short(screened, stored) & (not delivery.trusted)
    checks = checks + check_revisions(
        kept, stored, doubtful, observations.outranked(warehouse, incoming)
    )
    if doubtful.any():
        rejects = pd.concat(
            [screened.rejects, as_rejects(screened.reading, kept[doubtful], CUT_SHORT)]
        )
        screened = replace(screened, kept=kept[~doubtful], rejects=rejects)
        incoming = incoming.filter(~doubtful)
    if len(incoming):
        if screened.is_tallied(delivery.options):
            incoming = observations.with_implied_zeros(warehouse, delivery.source, incoming, as_of)
        observations.add_versions(warehouse, load_id, incoming)
    _record(run, delivery, load_id, as_of, screened, checks, screened.summary)
    log.info("%s", screened.summary)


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
        "tallied": bool(as_of and screened and screened.is_tallied(delivery.options)),
        "rows_read": len(screened.reading.rows) if screened else 0,
        "rows_kept": len(screened.kept) if screened and as_of else 0,
        "summary": summary,
    }
    record_load(run.warehouse, load, screened.rejects if screened else None)
    record_checks(run.warehouse, "file", checks, delivery.source, load_id)
