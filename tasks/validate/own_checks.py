"""A source's own expectations, run on the usable rows of each of its files."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from great_expectations.expectations.expectation import Expectation

from tocsin.config.suites import CRITICAL, ROW, WARNING
from tocsin.errors import TocsinError
from tocsin.readers.rows.screening import Screened
from tocsin.tasks.validate.checks import check_every_row
from tocsin.tasks.warehouse.validations import Check


def apply_own_checks(
    screened: Screened, suite: Sequence[Expectation]
) -> tuple[Screened, list[Check], str]:
    """The file without the rows that they set aside, their results, and any refusal."""
    if not suite:
        return screened, [], ""
    kept, frame = screened.kept, _frame(screened)
    checks = [_explained(expectation, frame, screened) for expectation in suite]
    failed = [found for found in checks if not found.success]
    if refusal := " ".join(found.detail for found in failed if found.severity == CRITICAL):
        remedy = "Correct the file, or the expectation in tocsin.toml."
        return screened, checks, f"{screened.reading.name}: {refusal} {remedy}"
    for found in (found for found in failed if found.severity == ROW):
        rows = kept.iloc[found.rows]
        screened = screened.without(
            rows[rows.index.isin(screened.kept.index)], f"fails {found.expectation}"
        )
    return screened, checks, "" if screened.kept["count"].notna().any() else str(screened.refusal)


def _frame(screened: Screened) -> pd.DataFrame:
    """date, series, count, any total and covariates, and the keys; also under the file's names."""
    reading, rows = screened.reading, screened.kept.reset_index(drop=True)
    names = rows["series"].cat
    keys = pd.DataFrame([reading.keys.get(name, {}) for name in names.categories]).take(
        names.codes.to_numpy()
    )
    frame = rows.drop(columns="line").astype({"series": "str"})
    added = {str(key): keys[key].to_numpy() for key in keys}
    for own in ("date", "count", "total"):
        name = reading.choices.get(f"{own}_column")
        name = name[0] if isinstance(name, list) and len(name) == 1 else name
        if isinstance(name, str) and own in frame and name not in ("", "*"):
            added[name] = frame[own].to_numpy()
    return frame.assign(**{name: values for name, values in added.items() if name not in frame})


def _explained(expectation: Expectation, frame: pd.DataFrame, screened: Screened) -> Check:
    """One that cannot name its failing rows sets none aside, and warns instead."""
    meta, column = expectation.meta or {}, getattr(expectation, "column", None)
    try:
        found = check_every_row(frame, expectation)
    except TocsinError as error:
        found = Check(meta["name"], meta["severity"], False, 1, np.empty(0, np.int64))
        lacking = f"There is no column '{column}' for {meta['name']}"
        fault = lacking if column and column not in frame else str(error).rstrip(".")
        detail = f"{fault}. The columns are: {', '.join(frame.columns)}."
    else:
        if found.success:
            return found
        detail = f"It fails {found.expectation}{_example(found, screened)}."
    severity = WARNING if found.severity == ROW and len(found.rows) == 0 else found.severity
    return replace(found, severity=severity, detail=detail)


def _example(found: Check, screened: Screened) -> str:
    if len(found.rows) == 0:
        return f": it found {found.detail}" if found.detail else ""
    row = screened.kept.iloc[found.rows[0]]
    line = f", on line {row['line']}" if row["line"] else ""
    return (
        f" in {found.failing:,} of its counts, such as {row['count']:g} for '{row['series']}' on "
        f"{row['date']:%Y-%m-%d}{line}"
    )
