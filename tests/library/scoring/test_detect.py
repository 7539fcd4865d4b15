"""`tocsin.detect` as a caller meets it."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, panel, poisson

COLUMNS = "date series count expected threshold statistic p_value level method note"


def test_a_row_for_every_day_and_the_input_is_untouched():
    rows = frame(poisson(20, 60)).drop(index=[40, 41], columns="series")
    before = rows.copy()
    scores = tocsin.detect(rows, "essence")
    assert list(scores.columns) == COLUMNS.split()
    assert list(scores["date"]) == list(pd.date_range("2023-01-02", periods=60))
    assert scores["count"][40:42].isna().all()
    assert set(scores["note"][40:42]) == {"missing: no usable row"}
    pd.testing.assert_frame_equal(rows, before)


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows.assign(date=rows["date"].dt.strftime("%Y-%m-%d")),
        lambda rows: rows.assign(date=rows["date"].dt.date),
        lambda rows: rows.assign(date=rows["date"].dt.to_period("D")),
        lambda rows: rows.assign(date=rows["date"].dt.tz_localize("Asia/Tokyo")),
        lambda rows: rows.assign(date=rows["date"] + pd.Timedelta(hours=23)),
        lambda rows: rows.astype({"count": "Int64", "series": "category"}),
        lambda rows: rows.astype({"count": "str"}),
        lambda rows: rows.set_index("date"),
        lambda rows: pd.concat([rows, rows]),
    ],
)
def test_the_same_counts_in_another_form(change):
    rows = frame(poisson(20, 60))
    pd.testing.assert_frame_equal(tocsin.detect(change(rows)), tocsin.detect(rows))


def test_no_rows_give_no_scores():
    assert list(tocsin.detect(frame([])).columns) == COLUMNS.split()


def test_impossible_and_conflicting_counts_become_missing_with_a_warning():
    rows = frame(poisson(20, 60))
    rows.loc[50, "count"] = -4
    with pytest.warns(tocsin.InputWarning) as caught:
        scores = tocsin.detect(pd.concat([rows, rows[55:56].assign(count=99)]))
    assert len(caught) == 2
    assert list(np.flatnonzero(scores["count"].isna())) == [50, 55]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (frame([1]).rename(columns={"count": "Counts"}), {}, "Did you mean 'Counts'"),
        (frame([1]).assign(date="1/2/2020"), {}, "Row 0 has the date '1/2/2020'"),
        (panel(a=50, b=900).drop(columns="series"), {}, "tells the series apart"),
        (frame([1, 2]).assign(date=["1020-01-01", "2020-01-01"]), {}, "over 150 years"),
        (frame([1]), {"method": "esence"}, "Did you mean 'essence'"),
        (frame([1]), {"method": "holt_winter+cusum"}, "Did you mean 'holt_winters'"),
        (frame([1]), {"method": "holt_winters(alfa=1)+cusum"}, "Did you mean 'alpha'"),
        (frame([1]), {"method": "holt_winters(alpha=7)+cusum"}, "'alpha' is 7"),
        (frame([1]), {"method": "open('x').read()"}, "Cannot read the method"),
        (frame([1]), {"alert_rat": 0.1}, "Did you mean 'alert_rate'"),
        (frame([1]), {"alert_rate": 0.1, "false_alert_days": 30}, "only one"),
        (frame([1]), {"outbreaks": [("2020-02-01", "2020-01-01")]}, "before its start"),
    ],
)
def test_wrong_input_is_named(rows, options, message):
    with pytest.raises(tocsin.InputError, match=message):
        tocsin.detect(rows, **options)


def test_every_row_keeps_the_name_of_its_series_among_many():
    names = sorted(f"Zürich 東 {'x' * (number % 5)}{number}" for number in range(300))
    rows = pd.DataFrame(
        [(day, name, n) for n, name in enumerate(names) for day in ("2024-01-01", "2024-01-02")],
        columns=["date", "series", "count"],
    )
    scores = tocsin.detect(rows.sample(frac=1, random_state=0), "ears_c2")
    assert scores[["series", "count"]].equals(rows[["series", "count"]].astype({"count": float}))
    assert set(scores["level"]) == {"unscored"}
