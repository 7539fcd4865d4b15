import datetime as dt
import time

import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error")

DAYS = [dt.datetime(2020, 3, day) for day in (8, 9, 10)]
ISO = [f"{day:%Y-%m-%d}" for day in DAYS]


def table(*dates, header="date"):
    return f"{header};count\n" + "".join(f"{date};{n}\n" for n, date in enumerate(dates))


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d.%m.%y"),
        *("%d-%m-%Y", "%y-%m-%d", "%d-%b-%y", "%d%b%y", "%d%b%Y:00:00:00", "%Y%m%d", "%B %d, %Y"),
        *("%d %B %Y", "%A, %b %dth %Y", "%d. März %Y", "%d de marzo de %Y", "%Y-%b-%d"),
        *("%Y-%m-%d 23:59:59.5", "%m/%d/%Y 11:30 PM", "%Y-%m-%dT00:00:00Z", "%a %d/%m/%Y"),
        "%Y-%m-%dT23:30:00-05:00",
    ],
)
def test_written_forms(read, form):
    assert read.dates(table(*(day.strftime(form) for day in DAYS))) == ISO


@pytest.mark.parametrize("header", ["date", "when"])
def test_spreadsheet_serials(read, header):
    assert read.dates(table(43898, 43899, 43900, header=header)) == ISO


def test_year_month_and_day_columns(read):
    assert read.dates("year,month,day,count\n2020,3,8,1\n2020,3,9,1\n2020,3,10,2\n") == ISO


def test_order_is_settled_for_the_whole_column(read):
    assert read.dates(table("01/02/2024", "13/02/2024")) == ["2024-02-01", "2024-02-13"]
    assert read.dates(table("01-02-2024", "2/13/2024")) == ["2024-01-02", "2024-02-13"]
    assert "(day first)" in read.screened(table("01/02/2024", "02/02/2024")).summary


def test_one_mistyped_date_does_not_turn_the_column(read):
    screened = read.screened(table(*(f"03/{day:02}/2024" for day in range(1, 10)), "30/10/2024"))
    assert set(screened.kept["date"].dt.month) == {3}
    assert screened.rejects["value"].tolist() == ["30/10/2024"]


def test_ambiguous_and_mixed_orders_are_refused(read):
    assert "--day-first or --month-first" in read.refusal(table("03/04/2024"))
    assert read.dates(table("03/04/2024"), day_first=True) == ["2024-04-03"]
    assert read.dates(table("03/04/2024"), day_first=False) == ["2024-03-04"]
    assert read.dates(table("04/04/2024")) == ["2024-04-04"]
    mixed = table("13/01/2024", "14/01/2024", "01/15/2024", "01/16/2024")
    assert "some dates have the day first" in read.refusal(mixed)


@pytest.mark.parametrize(
    ("stamp", "day"),
    [
        ("2024-03-10T03:30:00Z", "2024-03-09"),
        ("2024-07-10T04:30:00Z", "2024-07-10"),
        ("2024-01-10 04:30:00 UTC", "2024-01-09"),
        ("2024-03-10T09:00:00+0530", "2024-03-09"),
        ("2024-03-09 10:30 PM -08:00", "2024-03-10"),
        ("2024-03-10 03:30", "2024-03-10"),
        ("2024-03-10T00:00:00Z", "2024-03-10"),
        ("1710041400000", "2024-03-09"),
    ],
)
def test_the_projects_zone_sets_the_day(read, stamp, day):
    assert read.dates(table(stamp), timezone="America/New_York") == [day]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="cannot change the machine's zone")
def test_the_machines_zone_does_not(read, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Pacific/Kiritimati")
        time.tzset()
        dates = read.dates(table("2024-03-10T23:30:00Z"))
    time.tzset()
    assert dates == ["2024-03-10"]


def test_several_columns_of_dates(read):
    assert "'onset', 'admitted'" in read.refusal("onset,admitted,count\n2024-03-01,2024-03-02,1\n")
    text = "extract_date,visit_date,count\n2024-03-09,2024-03-02,1\n"
    assert read.dates(text) == ["2024-03-02"]


@pytest.mark.parametrize(
    ("step", "form", "word"),
    [
        ("14D", "%Y-%m-%d", "fortnightly"),
        ("MS", "%Y-%m-%d", "monthly"),
        ("ME", "%d.%m.%Y", "monthly"),
        ("MS", "%d/%m/%Y", "monthly"),
        ("MS", "%Y-%m", "monthly"),
        ("MS", "%b %Y", "monthly"),
        ("MS", "%Y%m", "daily or weekly counts"),
    ],
)
def test_longer_periods_are_refused(read, step, form, word):
    dates = pd.date_range("2022-01-01", periods=20, freq=step).strftime(form)
    assert word in read.refusal(table(*dates))


def test_a_wrong_guess_of_weeks_can_be_overridden(read):
    assert len(read.dates(table("2024-03-01", "2024-03-08", "2024-03-15"), assume_daily=True)) == 3


def test_five_day_and_summer_series_are_daily(read):
    days = pd.date_range("2021-01-01", "2023-12-31")
    for kept in (days[days.day_of_week < 5], days[days.month.isin([6, 7, 8])]):
        assert len(read.dates(table(*kept.strftime("%Y-%m-%d")))) == len(kept)


def test_plain_dates_among_times_keep_their_day(read):
    stamps = ["2024-01-02 00:00:00+00", "2024-01-03 00:00:00+00", "2024-01-06 03:10:00+00"]
    days = read.dates(table(*stamps), timezone="America/Phoenix")
    assert days == ["2024-01-02", "2024-01-03", "2024-01-05"]


def test_midnight_is_a_time_in_hourly_counts(read):
    stamps = [f"2024-01-0{day} {hour:02}:00Z" for day in (2, 3) for hour in range(24)]
    text = "time,count\n" + "".join(f"{stamp},1\n" for stamp in stamps)
    assert read(text, timezone="America/Phoenix", sum_duplicates=True) == {"count": [7, 24, 17]}


def test_dates_in_three_columns_are_read_with_the_choices_of_init(read):
    text = "year,month,day,flu,rsv\n2024,3,1,4,5\n2024,3,2,6,1\n"
    assert read(text, **read.screened(text).reading.choices) == {"flu": [4, 6], "rsv": [5, 1]}
