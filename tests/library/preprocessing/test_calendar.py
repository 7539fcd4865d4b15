"""Holidays' names, weekends, breaks and subdivisions, against dates of record."""

import datetime as dt
import warnings

import numpy as np
import pytest

import tocsin
from support.data import panel
from tocsin.arrays import day_number
from tocsin.preprocessing.calendar import DAY_TYPES, calendar


def days_from(start, days, code, own=()):
    return calendar(day_number(dt.date.fromisoformat(start)), days, code, own)


def day_types(start, days, code, own=()):
    return [DAY_TYPES[code] for code in days_from(start, days, code, own).day_type]


def test_day_types_include_observed_days():
    # Independence Day 2021 fell on a Sunday, and was observed on the Monday.
    assert day_types("2021-07-02", 6, "US") == [
        "ordinary",
        "weekend",
        "holiday",
        "holiday",
        "day after a holiday",
        "ordinary",
    ]


def test_subdivisions_own_dates_and_other_weekends():
    assert day_types("2023-08-28", 1, "GB-WLS") == ["holiday"]
    assert day_types("2023-08-28", 1, "GB-SCT") == ["ordinary"]
    assert day_types("2023-03-08", 1, None, (dt.date(2023, 3, 7),)) == ["day after a holiday"]
    assert day_types("2023-02-03", 3, "IL") == ["weekend", "weekend", "ordinary"]


def test_an_unknown_calendar_names_the_nearest():
    with pytest.raises(tocsin.InputError, match="Did you mean 'GB-WLS'"):
        tocsin.detect(panel(1, a=1), holidays="GB-WAL")


def test_each_year_has_its_own_weekend():
    """The Emirates moved theirs from Friday and Saturday to Saturday and Sunday in 2022."""
    assert day_types("2021-11-12", 3, "AE") == ["weekend", "weekend", "ordinary"]
    assert day_types("2021-11-12", 367, "AE")[-3:] == ["ordinary", "weekend", "weekend"]


@pytest.mark.parametrize(
    ("code", "one", "other", "same"),
    [
        ("US", "2020-12-25", "2021-12-24", True),  # observed
        ("US", "2020-12-25", "2021-01-01", False),
        ("TR", "2020-05-24", "2040-10-07", True),  # Eid al-Fitr, estimated
        ("GB-ENG", "2020-12-25", "2022-12-27", True),
        ("KR", "2016-10-03", "2017-10-03", True),  # also the eve of Chuseok
        ("KR", "2017-01-30", "2018-09-26", True),  # two days in lieu
        ("KR", "2018-09-24", "2018-09-26", False),  # clinics close on Chuseok, but not in lieu
        ("CN", "2023-05-03", "2024-05-03", True),  # each names the day that it was swapped with
    ],
)
def test_a_holiday_keeps_its_name(code, one, other, same):
    ids = [days_from(day, 1, code).holiday_id[0] for day in (one, other)]
    assert all(ids)
    assert (ids[0] == ids[1]) == same


def test_the_days_around_thanksgiving_and_christmas():
    found = days_from("2023-11-21", 7, "US").breaks  # from a Tuesday
    assert np.exp(found.eve) == pytest.approx([1, 2, 1, 1, 1, 1, 1])
    assert np.exp(found.back) == pytest.approx([1, 1, 1, 2, 1, 1, 1])
    assert [list(np.flatnonzero(kind)) for kind in found[2:]] == [[], [], [3], []]
    found = days_from("2023-12-21", 7, "GB-ENG").breaks  # from a Thursday
    assert np.exp(found.eve) == pytest.approx([1, 5 / 3, 4 / 2, 3, 1, 1, 1])
    assert np.exp(found.back) == pytest.approx([1, 1, 1, 1, 1, 1, 5])
    assert [list(np.flatnonzero(kind)) for kind in found[2:]] == [[1], [6], [], [2, 3]]


def test_a_day_is_of_the_same_kind_wherever_the_series_starts_and_stops():
    closed = tuple(dt.date(2024, 1, 2) + dt.timedelta(day) for day in range(30))
    whole = np.array(days_from("2023-12-15", 60, "GB-ENG", closed).breaks)
    for day in range(60):
        alone = days_from(str(dt.date(2023, 12, 15) + dt.timedelta(day)), 1, "GB-ENG", closed)
        assert list(np.ravel(alone.breaks)) == list(whole[:, day])


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"holidays": "GB"}, "Easter Monday.*GB-WLS"),
        ({"holidays": "ca"}, "Victoria Day.*CA-ON"),
        ({"holidays": "US", "rules": [{"match": "a", "holidays": "AU"}]}, "AU-WA"),
    ],
)
def test_a_country_that_needs_a_subdivision_is_warned_of_once(options, advice):
    with pytest.warns(tocsin.InputWarning, match=advice) as said:
        tocsin.detect(panel(5, a=1, b=1), **options)
    assert len(said) == 1


@pytest.mark.parametrize("code", ["US", "GB-WLS", "CA-ON", "KR", "BE", "BR", "FR", None])
def test_a_calendar_that_is_whole_raises_no_warning(code):
    with warnings.catch_warnings(action="error"):
        tocsin.detect(panel(5, a=1), holidays=code)
