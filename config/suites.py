"""The expectation suites. Each expectation has a name, and a severity that decides something.

critical  the file is refused, or the scores are not published
row       the failing rows are set aside, and the rest goes on
warning   the report says so
"""

import re
from collections.abc import Sequence
from typing import Any

import great_expectations.expectations as gxe
from great_expectations.expectations.expectation import Expectation

from tocsin.config.settings import OwnCheck
from tocsin.errors import InputError, suggest
from tocsin.feeds.findings import Trouble
from tocsin.readers.rows.screening import LEAST_USABLE_SHARE, ROW_RULES

CRITICAL, ROW, WARNING = "critical", "row", "warning"
MOST_REVISED = 0.5


def _labels(name: str, severity: str) -> dict[str, Any]:
    level = "critical" if severity == CRITICAL else "warning"
    return {"meta": {"name": name, "severity": severity}, "severity": level}


def _between(
    name: str, severity: str, column: str, low: float | None, high: float | None
) -> Expectation:
    return gxe.ExpectColumnValuesToBeBetween(
        column=column, min_value=low, max_value=high, **_labels(name, severity)
    )


def file_suite(has_total: bool) -> list[Expectation]:
    """For the row measures of one file."""
    return [
        gxe.ExpectColumnMaxToBeBetween(
            column="has_count", min_value=1, **_labels("no usable date and count", CRITICAL)
        ),
        gxe.ExpectColumnMeanToBeBetween(
            column="usable", min_value=LEAST_USABLE_SHARE, **_labels("most rows bad", CRITICAL)
        ),
        *(
            _between(rule.reason, ROW, rule.measure, rule.low, rule.high)
            for rule in ROW_RULES
            if has_total or rule.measure != "total"
        ),
    ]


def load_suite() -> list[Expectation]:
    """For one row of measures that sets a file beside what is already stored."""
    return [
        _between("most stored counts changed", WARNING, "revised_share", None, MOST_REVISED),
        _between("file cut short", WARNING, "held_back", None, 0),
        _between("day split between files", WARNING, "split_day", None, 0),
        _between("counts hidden by a file without a date", WARNING, "hidden_by_later", None, 0),
        _between("file dated a year early", WARNING, "year_early", None, 0),
    ]


def feed_suite() -> list[Expectation]:
    """For a source on the day of the report: how much was found of each kind of trouble."""
    return [_between(kind.value, WARNING, kind.name, None, 0) for kind in Trouble]


def own_suite(checks: Sequence[OwnCheck], source: str) -> list[Expectation]:
    """A source's own expectations, for the usable rows of each of its files."""
    kinds = {
        _plain(name): getattr(gxe, name)
        for name in dir(gxe)
        if re.match("Expect(?!ation|Query)", name)
    }
    suite = []
    for number, own in enumerate(checks, 1):
        place = f"Expectation {number} of the source '{source}'"
        if _plain(own.type) not in kinds:
            known = [kind.expectation_type for kind in kinds.values()]
            raise InputError(
                f"{place} has the unknown type '{own.type}'. {suggest(own.type, known)}"
            )
        kind = kinds[_plain(own.type)]
        column = f" on {own.arguments['column']}" if "column" in own.arguments else ""
        name = f"your expectation {number}, {kind.expectation_type}{column}"
        try:
            suite.append(kind(**own.arguments | _labels(name, own.severity)))
        except ValueError as error:  # its own version of pydantic lists the faults
            faults: list[Any] = getattr(error, "errors", list)()
            reasons = "; ".join(f"{fault['loc'][0]}: {fault['msg']}" for fault in faults)
            raise InputError(f"{place} has wrong arguments ({reasons or error}).") from None
    return suite


def _plain(name: str) -> str:
    return name.replace("_", "").casefold()


def score_suite() -> list[Expectation]:
    """For a batch of scores, before it is published."""
    return [
        _between("p-value outside 0 to 1", CRITICAL, "p_value", 0, 1),
        _between("expected count negative or infinite", CRITICAL, "expected", 0, 1e300),
        _between("alert level given without a score", CRITICAL, "unfounded", None, 0),
        _between("unscored day without a reason", CRITICAL, "unexplained", None, 0),
    ]
