import numpy as np
import pytest

import tocsin
from support.data import frame, panel, poisson
from tocsin.feeds.differences import new_counts

N = np.nan


@pytest.mark.parametrize(
    ("totals", "counts"),
    [
        ([100, 103, 103, 110], [N, 3, 0, 7]),
        ([100, 105, 104, 110], [N, 5, N, 6]),
        ([100, 110, N, N, 141], [N, 10, 10, 11, 10]),
        ([100, 120, 140, 140, 140, 200], [N, 20, 20, 20, 20, 20]),
        ([100, 120, 140, 140], [N, 20, 20, 0]),
        ([10, 11, 11, 11, 11, 41], [N, 1, 0, 0, 0, 30]),
        ([500, 510, 52, 530, 540], [N, 10, N, N, 10]),
        ([500, 510, 0, 530, 540], [N, 10, 10, 10, 10]),
        ([500, 510, 5200, 530, 540], [N, 10, N, N, 10]),
        ([500, 510, 4, 14], [N, 10, N, 10]),
        ([5, *[N] * 20, 65, 68], [*[N] * 22, 3]),
    ],
    ids=[
        "plain",
        "fall",
        "gap",
        "stall",
        "stalled",
        "outbreak",
        "dip",
        "zero",
        "slip",
        "new year",
        "long gap",
    ],
)
def test_worked_cases(totals, counts):
    np.testing.assert_array_equal(new_counts(np.array(totals, float)), counts)


def counts_of(tmp_path, rows, **options):
    rows.to_csv(tmp_path / "totals.csv", index=False)
    return tocsin.read_counts(tmp_path / "totals.csv", cumulative=True, **options)


def test_a_fall_is_reported(tmp_path):
    with pytest.warns(tocsin.InputWarning, match="fell once: a by 2 on 2023-01-04"):
        counts_of(tmp_path, frame([10, 15, 13, 20]))


def test_a_sum_over_days_is_not_red_but_an_outbreak_is(tmp_path):
    cases = poisson(40, 120)
    cases[110] += 60
    rows = frame(cases.cumsum()).drop(index=[98, 99])
    levels = tocsin.detect(counts_of(tmp_path, rows))["level"]
    assert (levels[98:103] != "red").all() and levels[110] == "red"


def test_with_a_roll_up_and_a_running_denominator(tmp_path):
    daily = panel(30, a=20, b=9).assign(total=poisson(300, 60))
    totals = daily.assign(**daily.groupby("series")[["count", "total"]].cumsum())
    counts = counts_of(tmp_path, totals, roll_up="series").dropna()
    later = daily[daily["date"] > daily["date"].min()]
    sums = later.groupby("date")[["count", "total"]].sum()
    assert (
        counts[counts["series"] == "All"][["count", "total"]].values.tolist()
        == sums.values.tolist()
    )


def test_rows_only_for_changes(tmp_path):
    rows = panel(6, a=0, b=0).assign(count=[5, 6, N, N, 9, 9, N, N, 4, N, 7, N]).dropna()
    counts = counts_of(tmp_path, rows, absent_is_zero=True)["count"]
    np.testing.assert_array_equal(counts, [N, 1, 0, 0, 3, 0, N, 0, 4, 0, 3, 0])
