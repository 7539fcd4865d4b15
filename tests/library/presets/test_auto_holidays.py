"""The default detector on and around holidays: no false alerts, and no blindness either."""

from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, history, shared
from tocsin.forecasters.blended_level import BlendedLevel

DATES = pd.date_range("2014-01-01", "2019-12-31")
HOLIDAY = DATES.isin(pd.to_datetime(list(holidays.KR(years=range(2014, 2020)))))
OFF = HOLIDAY | (DATES.day_of_week >= 5)
LEARNED = DATES.year >= 2016


def at(days, distance):
    return np.roll(days, -distance)


KINDS = {
    "Sunday holiday": HOLIDAY & (DATES.day_of_week == 6),
    "weekday holiday": HOLIDAY & (DATES.day_of_week < 5),
    "eve of a long holiday": ~OFF & at(OFF, 1) & at(OFF, 2) & at(OFF, 3),
    "first day back": ~OFF & at(OFF, -1) & at(OFF, -2) & at(OFF, -3),
    "bridge": ~OFF & at(OFF, -1) & at(OFF, 1),
}


def clinic():
    """Nearly closed on Sundays and holidays, and crowded before, between and after them."""
    means = np.where(
        HOLIDAY, 0.25, np.array([1.5, 1.1, 1.1, 1.1, 1.1, 0.9, 0.2])[DATES.day_of_week]
    )
    means[KINDS["Sunday holiday"]] = 0.2
    means[KINDS["eve of a long holiday"] | KINDS["first day back"] | KINDS["bridge"]] *= 1.3
    return 5000 * means


def reds(counts, **columns):
    rows = pd.concat(frame(row, f"{n:03}", DATES[0], **columns) for n, row in enumerate(counts))
    return (tocsin.detect(rows, holidays="KR")["level"] == "red").to_numpy().reshape(counts.shape)


def noisy(means, series=20):
    rng = np.random.default_rng(0)
    return rng.poisson(means * rng.gamma(400, 1 / 400, (series, len(means))))


@pytest.mark.parametrize("kind", KINDS)
def test_a_clinics_holiday_habits_are_not_red_year_after_year(kind):
    assert reds(noisy(clinic()))[:, KINDS[kind] & LEARNED].mean() < 0.03


@pytest.mark.parametrize("kind", KINDS)
def test_an_outbreak_on_such_a_day_is_still_red(kind):
    means, day = clinic(), np.flatnonzero(KINDS[kind])[-1]
    means[day] *= 1.7
    assert reds(noisy(means))[:, day].mean() > 0.9


def test_a_series_that_ignores_holidays_is_watched_on_them_as_on_other_days():
    scores = tocsin.detect(
        frame(noisy(np.full(len(DATES), 100), 1)[0], start=DATES[0]), holidays="KR"
    )
    limit = scores["threshold"][LEARNED]
    assert limit[HOLIDAY[LEARNED]].median() == pytest.approx(limit.median(), rel=0.06)


def test_an_outbreak_on_a_holiday_is_not_next_years_forecast():
    counts = noisy(np.full(len(DATES), 100))
    counts[:, DATES == "2017-12-25"] = 1000
    counts[:, DATES == "2018-12-25"] = 200
    assert reds(counts)[:, DATES == "2018-12-25"].mean() > 0.9


def test_a_share_that_rises_on_days_off_keeps_its_rate_on_holidays():
    total = np.where(OFF, 400, 1450)
    counts = np.random.default_rng(0).binomial(total, np.where(OFF, 0.1, 0.04), (100, len(DATES)))
    assert 0.002 < reds(counts, total=total)[:, KINDS["weekday holiday"]].mean() < 0.014


def test_the_holidays_of_a_share_are_red_only_where_the_counts_ran_high():
    """The share on days off is 10%. Two holidays end runs that are red with that share known."""
    rows = pd.read_csv(shared("data/faults/holiday_share.csv"), parse_dates=["date"])
    scores = tocsin.detect(rows, holidays="US")
    days = (rows["total"] < 800) & (rows["date"].dt.day_of_week < 5) & scores["p_value"].notna()
    assert (scores["expected"] / rows["total"])[days].median() == pytest.approx(0.1, rel=0.05)
    red = scores["date"][days & (scores["level"] == "red")]
    assert set(red.astype(str)) <= {"2024-09-02", "2024-10-14"}


def test_korea_on_a_sunday_christmas_and_around_its_other_holidays():
    rows = pd.read_csv(shared("data/more_panels/korea_colds.KR.csv.gz"))
    scores = tocsin.detect(rows, holidays="KR")
    christmas = scores[scores["date"] == "2016-12-25"].set_index("series")
    assert christmas.loc["Seoul", "expected"] == pytest.approx(12_590, rel=0.15)
    red = (scores["level"] == "red").groupby(scores["date"]).mean()
    for kind, days in KINDS.items():
        assert red[days & LEARNED].mean() < 0.12, kind  # in the flu season, many are real


def test_a_calendar_made_without_breaks_still_gives_holiday_factors():
    past = history(noisy(clinic(), 1)[0], DATES[0], holidays="KR")
    forecast = BlendedLevel().forecast(replace(past, calendar=replace(past.calendar, breaks=None)))
    assert np.median(forecast.expected[HOLIDAY & LEARNED]) == pytest.approx(1250, rel=0.1)
