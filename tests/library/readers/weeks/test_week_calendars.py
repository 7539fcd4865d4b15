import datetime as dt

import epiweeks
import pytest

import tocsin
from support.weeks import counted, later, mmwr, texts, weeks_from
from tocsin.arrays import day_date, day_number
from tocsin.readers.cells.weeks import Week, weeks_in


def years(first, last, long=()):
    weeks = [(y, n) for y in range(first, last + 1) for n in range(1, 53 + (y in long))]
    return counted("year,week", [f"{year},{number}" for year, number in weeks])


def test_calendars_agree_with_others():
    for year in range(1990, 2041):
        assert weeks_in(year, "mmwr") == epiweeks.Year(year).totalweeks()
        assert weeks_in(year, "iso") == dt.date(year, 12, 28).isocalendar().week
        for number in (1, 2, 30, 52):
            week = Week(year, number)
            assert day_date(week.first_day("iso")) == dt.date.fromisocalendar(year, number, 1)
            assert day_date(week.first_day("mmwr")) == epiweeks.Week(year, number).startdate()
        for day in (later(dt.date(year, 1, 1), days) for days in range(-7, 8)):
            assert Week.holding(day_number(day), "iso") == day.isocalendar()[:2]
            assert Week.holding(day_number(day), "mmwr") == epiweeks.Week.fromdate(day).weektuple()


@pytest.mark.parametrize(
    ("text", "first", "said"),
    [
        (years(2014, 2015, [2014]), "2013-12-29", "MMWR weeks from Sunday, since 2014 has a week"),
        (years(2015, 2016, [2015]), "2014-12-29", "ISO weeks from Monday, since 2015 has a week"),
        (years(2015, 2016), "2015-01-04", "MMWR weeks from Sunday, since 2015 has no week 53"),
        (years(2020, 2021, [2020]), "2019-12-30", "ISO weeks from Monday, only assumed"),
        (years(2022, 2022).replace("week", "MMWR week"), "2022-01-02", "as 'MMWR week' says"),
        (years(2022, 2022).replace("week", "epiweek"), "2022-01-02", "Sunday, only assumed"),
        (years(2010, 2017, [2011, 2016]), "2010-01-04", "own weeks from Monday, counted on"),
    ],
    ids=range(7),
)
def test_the_calendar_is_told_and_the_reason_given(read, text, first, said):
    assert read.dates(text) == texts(weeks_from(first, text.count("\n") - 1))
    assert said in read.screened(text).reading.understood


def test_the_setting_settles_the_calendar(read):
    assert read.dates(years(2022, 2022), week_system="MMWR")[0] == "2022-01-02"
    own = read.dates(years(2016, 2017, [2016]), week_system="consecutive")
    assert own == texts(weeks_from("2016-01-04", 105))


@pytest.mark.parametrize("long", [[2017], [2016, 2017, 2018]])
def test_a_week_53_of_no_calendar_moves_no_other(read, long):
    with pytest.warns(tocsin.InputWarning) as caught:
        assert read.dates(years(2016, 2018, long)) == texts(weeks_from("2016-01-04", 156))
    assert f"no week 53 in {long[0]}" in str(caught[0].message)


def test_an_absent_week_53_is_a_gap_and_is_told(read):
    with pytest.warns(tocsin.InputWarning, match="week 53 in 2020, for which the file has no"):
        dates = read.dates(years(2020, 2021))
    assert dates[51:53] == ["2020-12-21", "2021-01-04"]


def test_a_file_of_nothing_but_such_a_week_names_the_other_calendar(refused):
    assert "--week-system mmwr" in refused("week,count\n2014-W53,4\n", week_system="iso")


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("day_that_gives_the_year", [0, 6])
def test_weeks_that_bear_the_year_of_a_day(read, day_that_gives_the_year, way):
    days = weeks_from("2019-10-07", 125)
    labels = [f"{later(day, day_that_gives_the_year):%Y}-W{day:%V}" for day in days]
    with pytest.warns(tocsin.InputWarning, match="as that of 2020"):
        assert read.dates(counted("week", labels[::way])) == texts(days)


def test_such_a_week_is_found_after_sorting(read):
    labels = ["2021-W53", *(f"2021-W{number:02}" for number in range(1, 20))]
    with pytest.warns(tocsin.InputWarning, match="week 53 of 2021 as that of 2020"):
        assert read.dates(counted("week", sorted(labels))) == texts(weeks_from("2020-12-28", 20))


def test_series_that_follow_each_other_keep_their_years(read):
    rows = [f"{site},2022-W{number:02}" for site in "ABC" for number in range(1, 53)]
    assert read.dates(counted("site,week", rows)) == texts(weeks_from("2022-01-03", 52))


@pytest.mark.parametrize(("old", "first"), [(2020, "2020-12-14"), (2021, "2021-12-20")])
def test_week_0_fills_a_gap_or_is_set_aside(read, old, first):
    rows = [f"{old},51", f"{old},52", *(f"{old + 1},{number}" for number in range(4))]
    with pytest.warns(tocsin.InputWarning) as caught:
        dates = read.dates(counted("year,week", rows))
    assert dates == texts(weeks_from(first, 6 if old == 2020 else 5))
    assert "week 0" in str(caught[0].message)


def test_seasons_give_the_year_only_when_written_out(read, refused):
    days = weeks_from("2022-10-03", 30)
    assert read.dates(counted("season,week", [f"2022/23,{day:%V}" for day in days])) == texts(days)
    assert "year of a season" in refused(counted("year,week", [f"2022,{day:%V}" for day in days]))


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("date", "{0}", "2023-01-02"),
        ("date", "{2}", "2023-01-01"),
        ("date", "{6}", "2023-01-08"),
        ("week ending", "{6}", "2023-01-02"),
        ("Wochenende", "{4}", "2022-12-31"),
        ("week commencing", "{2}", "2023-01-07"),
        ("week,date", "{0:%V},{6}", "2023-01-02"),
        ("year,Week number,date", "{0:%G,%V},{6}", "2023-01-02"),
        ("year,MMWR week,date", "{1},{4}", "2023-01-01"),
        ("EDATE,SDATE", "{6},{0}", "2023-01-02"),
        ("week,published", "{0:%G-W%V},{3}", "2023-01-02"),
    ],
)
def test_dates_are_first_or_last_days(read, header, row, first):
    def cells(monday):
        saturday, published = later(monday, 5), later(monday, 10)
        return monday, mmwr(monday), saturday, published, later(monday, 4), "", later(monday, 6)

    days = weeks_from("2023-01-02", 12)
    text = counted(header, [row.format(*cells(day)) for day in days])
    assert read.dates(text) == texts(weeks_from(first, 12))
    pinned = read.screened(text).reading.choices
    for week in range(0, 12, 11):
        single = counted(header, [row.format(*cells(days[week]))])
        reading = read.screened(single, **pinned).reading
        assert reading.step.weekly
        assert reading.rows["date"][0].date() == weeks_from(first, 12)[week]


def test_a_stray_date_goes_to_its_week(read):
    days = weeks_from("2023-01-02", 6)
    with pytest.warns(tocsin.InputWarning, match="except for 2023-01-18"):
        dates = read.dates(counted("date", [later(d, 2 * (n == 2)) for n, d in enumerate(days)]))
    assert dates == texts(days)
    rows = [f"{later(day, -4 * (n == 2))},{day:%G%V}" for n, day in enumerate(days)]
    with pytest.warns(tocsin.InputWarning, match="its week in 'week'"):
        assert read.dates(counted("date,week", rows)) == texts(days)


def test_with_a_calendar_one_date_is_a_week_but_days_stay_days(read):
    assert read.dates("date,count\n2024-03-06,4\n", week_system="mmwr") == ["2024-03-03"]
    days = [later(dt.date(2024, 3, 1), n) for n in range(20)]
    text = counted("day,year,week", [f"{day},{day:%G,%V}" for day in days])
    assert read.dates(text) == read.dates(text, week_system="iso") == texts(days)
    assert not read.screened(counted("day,year,week", ["2024-03-01,2024,9"])).reading.step.weekly
