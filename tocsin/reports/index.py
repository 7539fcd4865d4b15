"""The folder of reports: each one's link to the day before, and the index of them all."""

import html
import re
from contextlib import suppress
from pathlib import Path

from tocsin.reports.pages import render

INDEX = "index.html"
_DAILY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].html"
_HEADLINE = re.compile(r'id="headline">(.*?)</p>')


def page_before(folder: Path, date: object) -> str | None:
    """The day of the newest report before that date."""
    days = (path.stem for path in folder.glob(_DAILY))
    return max((day for day in days if day < str(date)), default=None)


def index_page(folder: Path, project: str) -> str:
    """It is made from the pages themselves, so it lists what there is, whoever wrote it."""

    def entries(pattern: str) -> list[tuple[str, str]]:
        return [
            (path.stem, headline_of(path)) for path in sorted(folder.glob(pattern), reverse=True)
        ]

    return render(
        "tocsin.reports",
        "index.html",
        project=project,
        days=entries(_DAILY),
        backfills=entries("backfill-*.html"),
    )


def headline_of(path: Path) -> str:
    with suppress(OSError), path.open(encoding="utf-8", errors="replace") as page:
        for line in page:
            if found := _HEADLINE.search(line):
                return html.unescape(found[1])
    return ""
