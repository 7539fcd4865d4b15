"""The file of bookmarks, beside the warehouse. Losing it costs time, and changes no result."""

import json
import logging
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Any

from tocsin import sql
from tocsin.config.project import Project
from tocsin.scoring.bookmarks import moved_bookmark, with_bookmark
from tocsin.scoring.stages import Prepared
from tocsin.tasks.warehouse.batches import Batch

log = logging.getLogger(__name__)
FILE = "bookmarks.sqlite"


def bookmarked(project: Project, batch: Batch, prepared: Sequence[Prepared]) -> list[Prepared]:
    ids = [batch.ids[job.plan.name] for job in batch.jobs]
    stored = {} if batch.is_new else dict(_run(project, "bookmarks/of_series", [[json.dumps(ids)]]))
    jobs = {job.plan.name: (job, stored.get(id_)) for job, id_ in zip(batch.jobs, ids, strict=True)}
    return [
        with_bookmark(item, job.since, job.settings, own)
        for item in prepared
        for job, own in [jobs[item.plan.name]]
    ]


def store_bookmarks(project: Project, batch: Batch, scored: Sequence[Prepared]) -> None:
    settings = {job.plan.name: job.settings for job in batch.jobs}
    moved = [
        (batch.ids[item.plan.name], bookmark)
        for item in scored
        if (bookmark := moved_bookmark(item, settings[item.plan.name]))
    ]
    if moved:
        _run(project, "bookmarks/store", moved)


def _run(project: Project, query: str, rows: Sequence[Sequence[object]]) -> list[Any]:
    """A file that cannot be used is thrown away."""
    path = project.state / FILE
    try:
        with closing(sqlite3.connect(path)) as file, file:
            file.executescript(sql.query("bookmarks/open"))
            text = sql.query(query)
            return [found for row in rows for found in file.execute(text, row)]
    except sqlite3.Error as error:
        log.debug("Discarding %s: %s", path, error)
        with suppress(OSError):
            path.unlink()
        return []
