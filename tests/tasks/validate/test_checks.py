"""Great Expectations decides as the library's own screening does, and never fails silently."""

import numpy as np
import pandas as pd
import pytest

from tocsin import TocsinError
from tocsin.config.suites import ROW, file_suite
from tocsin.readers.rows.screening import ROW_RULES, failing_rows
from tocsin.tasks.validate import checks


@pytest.mark.parametrize("large", [10, 10**6], ids=["by extremes first", "row by row"])
def test_the_suite_finds_the_rows_that_the_rules_do(monkeypatch, large):
    monkeypatch.setattr(checks, "_LARGE", large)
    columns = [*(rule.measure for rule in ROW_RULES), "has_count", "usable"]
    measures = pd.DataFrame(0.0, range(500), columns).assign(has_count=1, total=np.nan)
    measures.loc[100:299, "count"] = -1
    measures.loc[[3, 499], "days_ahead"] = 2
    measures.loc[7, "count"] = np.nan
    results = checks.check(measures, file_suite(has_total=True))
    found = {result.expectation: list(result.rows) for result in results if result.severity == ROW}
    assert found == {rule.reason: list(rows) for rule, rows in failing_rows(measures).items()}
    failed = {result.expectation: result.failing for result in results if not result.success}
    assert failed == {"most rows bad": 1, "date in the future": 2, "negative count": 200}


def test_a_check_that_breaks_is_no_mere_warning():
    with pytest.raises(TocsinError, match="broke"):
        checks.check(pd.DataFrame({"other": [1]}), file_suite(has_total=False))
