"""The expectation suites. Each expectation has a name, and a severity that decides something.

critical  the file is refused, or the scores are not published
row       the failing rows are set aside, and the rest goes on
warning   the report says so
"""

from typing import Any

import great_expectations.expectations as gxe
from great_expectations.expectations.expectation import Expectation

from tocsin.readers.rows.screening import LEAST_USABLE_SHARE, ROW_RULES

CRITICAL, ROW, WARNING = "critical", "row", "warning"
VOLUME_JUMP = 2.0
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
        _between("gap in the file", WARNING, "absent_days", None, 0),
        _between("most stored counts changed", WARNING, "revised_share", None, MOST_REVISED),
        _between("file cut short", WARNING, "held_back", None, 0),
        _between("day split between files", WARNING, "split_day", None, 0),
        _between("counts outranked by an undated file", WARNING, "outranked", None, 0),
    ]


def feed_suite(stale_after_days: int) -> list[Expectation]:
    """For one row of measures of a source, on the day of the report."""
    return [
        _between("stale feed", WARNING, "days_behind", None, stale_after_days),
        _between("recent gap", WARNING, "absent_days", None, 0),
        _between("series gone", WARNING, "series_gone", None, 0),
        _between("jump in volume", WARNING, "volume_ratio", 1 / VOLUME_JUMP, VOLUME_JUMP),
    ]


def score_suite() -> list[Expectation]:
    """For a batch of scores, before it is published."""
    return [
        _between("p-value outside 0 to 1", CRITICAL, "p_value", 0, 1),
        _between("expected count negative or infinite", CRITICAL, "expected", 0, 1e300),
        _between("level without a p-value", CRITICAL, "unfounded", None, 0),
        _between("unscored day without a reason", CRITICAL, "unexplained", None, 0),
    ]
