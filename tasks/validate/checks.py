"""Running an expectation suite on a frame."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations.expectation import Expectation

from tocsin.errors import TocsinError
from tocsin.tasks.warehouse.validations import Check

Suite = Callable[[], list[Expectation]]
_LARGE = 2_000  # rows
_EVERY_INDEX = {"result_format": "COMPLETE", "return_unexpected_index_query": False}


@cache
def _batches() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("tocsin").add_dataframe_asset("frames")
    return asset.add_batch_definition_whole_dataframe("whole")


def check(frame: pd.DataFrame, expectations: list[Expectation]) -> list[Check]:
    """The results, in the suite's order.

    Testing each row is slow, so a large frame is first tested by its columns' extremes and means.
    Only the expectations that these break are tested on its rows.
    """
    checks: dict[str, Check] = {}
    if len(frame) > _LARGE:
        parts = [part for whole in expectations for part in _of_a_summary(whole)]
        summed_up = _validate(_summary(frame, expectations), parts)
        broken = {found.expectation for found in summed_up if not found.success}
        checks = {one.expectation: one for one in summed_up if one.expectation not in broken}
    if rest := [expectation for expectation in expectations if _name(expectation) not in checks]:
        columns = frame.columns.intersection(list(map(_column, rest)))  # it hashes all it is given
        checks |= {found.expectation: found for found in _validate(frame[columns], rest)}
    return [checks[_name(expectation)] for expectation in expectations]


def check_every_row(frame: pd.DataFrame, expectation: Expectation) -> Check:
    """For any kind of expectation. A failure's `detail` is the value that it observed."""
    return _validate(frame, [expectation.copy()])[0]


def _name(expectation: Expectation) -> str:
    return str((expectation.meta or {})["name"])


def _column(expectation: Any) -> str:
    return str(expectation.column)


def _summary(frame: pd.DataFrame, expectations: list[Expectation]) -> pd.DataFrame:
    """Two rows with each column's extremes, or with its mean where that is what is expected."""
    means = {
        _column(one) for one in expectations if isinstance(one, gxe.ExpectColumnMeanToBeBetween)
    }
    ends = {
        name: [own.mean()] * 2
        if name in means
        else [end.reduce(own.to_numpy()) for end in (np.fmin, np.fmax)]
        for name, own in frame.items()
    }
    return pd.DataFrame(ends, dtype=np.float64)


def _of_a_summary(whole: Expectation) -> list[Expectation]:
    if isinstance(whole, gxe.ExpectColumnMaxToBeBetween | gxe.ExpectColumnMeanToBeBetween):
        return [whole.copy()]
    if not isinstance(whole, gxe.ExpectColumnValuesToBeBetween):
        return []
    same: dict[str, Any] = {"column": whole.column, "meta": whole.meta}
    parts: list[Expectation] = []
    if whole.min_value is not None:
        parts.append(gxe.ExpectColumnMinToBeBetween(min_value=whole.min_value, **same))
    if whole.max_value is not None:
        parts.append(gxe.ExpectColumnMaxToBeBetween(max_value=whole.max_value, **same))
    return parts


def _validate(frame: pd.DataFrame, expectations: list[Expectation]) -> list[Check]:
    batch = _batches().get_batch({"dataframe": frame})
    try:
        suite = gx.ExpectationSuite("checks", expectations)
        return list(map(_as_check, batch.validate(suite, result_format=_EVERY_INDEX).results))
    finally:
        # The engine keeps the last frame that it saw, which can be a gigabyte.
        _batches().get_batch({"dataframe": pd.DataFrame()})


def check_measures(
    measures: Mapping[str, float], suite: Suite, details: Mapping[str, tuple[int, str]]
) -> list[Check]:
    """Check one row of measures. `details` gives each measure's failing count and its sentence."""
    checks = []
    for measure, found in _of_measures(tuple(measures.items()), suite):
        failing, detail = details[measure]
        checks.append(found if found.success else replace(found, failing=failing, detail=detail))
    return checks


@lru_cache(maxsize=64)
def _of_measures(measures: tuple[tuple[str, float], ...], suite: Suite) -> list[tuple[str, Check]]:
    """Most files and feeds have the same measures, all 0, and a check takes a tenth of a second."""
    expectations: list[Any] = suite()
    checks = check(pd.DataFrame([dict(measures)], dtype=np.float64), expectations)
    return [(one.column, found) for one, found in zip(expectations, checks, strict=True)]


def _as_check(result: Any) -> Check:
    meta, info = result.expectation_config.meta, result.exception_info or {}
    # An expectation that raises only looks like one that failed.
    for part in [info] if "raised_exception" in info else info.values():
        if part["raised_exception"]:
            raise TocsinError(f"The check '{meta['name']}' broke: {part['exception_message']}")
    rows = np.array(result.result.get("unexpected_index_list") or [], np.int64)
    seen = "" if result.success else str(result.result.get("observed_value", ""))[:200]
    failing = len(rows) or int(not result.success)
    return Check(meta["name"], meta["severity"], bool(result.success), failing, rows, seen)
