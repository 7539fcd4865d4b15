import datetime as dt
import io
import zipfile
from itertools import pairwise

import numpy as np
import pytest

import tocsin
from support.data import shared
from support.weeks import count, counted, later, texts, weeks_from

DAYS = weeks_from("2022-11-07", 16)
COUNTS = [count(row) for row in range(16)]
LABELS = [f"{day:%G-W%V}" for day in DAYS]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("period", "%G-W%V"),
        ("period", "%GW%V"),
        ("period", "%G-KW%V"),
        ("period", "Week %V %G"),
        ("period", "%G%V"),
        ("year_week", "%G-%V"),
        ("semaine", "%G-S%V"),
        ("Meldejahr,Meldewoche", "%G,%V"),
        ("Datenstand,Jahr,KW", "01.06.2023,%G,KW %V"),
        ("année,semaine", "%G.0,%V.0"),
        ("periodid,periodname", "%GW%V,W%V %G"),
        ("week", "%y/%m/%d"),
    ],
)
def test_ways_to_write_a_week(read, header, form):
    text = "Weekly report\n\n" + counted(header, [f"{day:{form}}" for day in DAYS])
    rows = read.frame(text)
    assert texts(rows["date"].dt.date) == texts(DAYS)
    assert list(rows["count"]) == COUNTS and set(rows["series"]) == {"count"}
    assert read.frame(text, **read.screened(text).reading.choices).equals(rows)


@pytest.mark.parametrize("form", ["%G-W%V", "%G%V"])
def test_a_column_for_each_week(read, form):
    header = ",".join(f"{day:{form}}" for day in DAYS)
    text = f"Title\nsite,{header},Total\nEast,{','.join(map(str, COUNTS))},999\n"
    assert read(text) == {"East": COUNTS}
    assert read.dates(text) == texts(DAYS)


def test_a_grid_of_years_by_weeks(read):
    header = ",".join(f"W{number}" for number in range(1, 54))
    cells = ",".join(str(count(number)) for number in range(52))
    text = f"Year,{header}\n2013,{cells},\n2014,{cells},7\n2015,{cells},\n"
    assert read.dates(text) == texts(weeks_from("2012-12-30", 157))


def test_what_only_looks_like_weeks(read, refused):
    months = counted("period", [f"2023{month:02}" for month in range(1, 13)])
    assert "daily or weekly counts" in refused(months)
    assert len(read.dates(months.replace("period", "week"))) == 12
    assert "calendar year" in refused(counted("fiscal year,week", ["2023,1", "2023,2"]))
    assert list(read("date,W1,W2,W3\n2024-03-01,1,2,3\n")) == ["W1", "W2", "W3"]
    sweden = counted(
        "day,year,SE", [f"{day},{day:%Y},{count(n + 3)}" for n, day in enumerate(DAYS)]
    )
    assert list(read(sweden.replace("count", "DK"))) == ["DK", "SE"]


def test_a_line_list_is_counted_by_week(read):
    rows = [f"{week},{sex}\n" for n, week in enumerate(LABELS) for sex in "MFFM"[: (n + 1) % 5]]
    assert read("week,sex\n" + "".join(rows)) == {"count": [(n + 1) % 5 for n in range(16)]}


def test_two_kinds_of_week_need_a_choice(refused):
    rows = [f"{one},{other}" for one, other in pairwise(LABELS)]
    assert "--date-column report_week" in refused(counted("onset_week,report_week", rows))


def test_zeros_sums_and_filters_go_by_week(read):
    text = "year,week,site,count\n2023,1,A,4\n2023,1,A,1\n2023,3,A,\n2023,4,A,2\n2023,4,B,7\n"
    options = {"sum_duplicates": True, "absent_is_zero": True, "blank_is_zero": True}
    assert read(text, **options) == {"A": [5, 0, 0, 2], "B": [0, 0, 0, 7]}
    assert read(text, where=["week=4", "year=2023"]) == {"A": [2], "B": [7]}
    assert "absent weeks are 0" in read.screened(text, **options).reading.understood


def test_a_filter_may_choose_the_weekly_rows_among_daily_ones(read):
    rows = [f"{day},w" for day in DAYS] + [f"{later(DAYS[0], n)},d" for n in range(30)]
    assert read.screened(counted("date,metric", rows), where="metric=w").reading.step.weekly
    one_day = counted("date,metric", [*rows[16:], "2022-11-09,rare"])
    assert read.dates(one_day, where="metric=rare", week_system="iso") == ["2022-11-09"]


def test_running_totals(read, refused):
    totals = np.cumsum(COUNTS * 2)
    weeks = (f"{day:%G-W%V}" for day in weeks_from("2022-11-07", 32))
    text = "week,count\n" + "".join(map("{},{}\n".format, weeks, totals))
    assert "each week's new counts" in refused(text)
    assert read(text, cumulative=True)["count"] == [None, *(COUNTS * 2)[1:]]
    assert read(text, assume_daily=True, week_system="iso")["count"] == list(totals)


@pytest.mark.parametrize("known", [("2023-01-12", "2023-01-19"), ("202302", "202303")])
def test_versions(read, known):
    text = f"week,known,count\n2023-W01,{known[1]},9\n2023-W01,{known[0]},4\n"
    assert read(text, as_of_column="known") == {"count": [9]}


def test_totals_follow_the_weeks_of_the_counts(read, refused):
    counts = counted("week ending", [later(day, 5) for day in DAYS])
    totals = read.write(counted("week", LABELS).replace("count", "total"), "totals.csv")
    assert list(read.frame(counts, totals_file=totals)["total"]) == COUNTS
    daily = read.write(counted("date", [later(DAYS[0], n) for n in range(-1, 60)]), "daily.csv")
    assert "has totals for days" in refused(counts, totals_file=daily)


def test_weeks_to_come_are_not_zeros(read):
    empty = "".join(f"{day:%G-W%V},\n" for day in weeks_from("2023-02-27", 3))
    assert read(counted("week", LABELS) + empty, blank_is_zero=True) == {"count": COUNTS}
    ahead = f"{later(dt.datetime.now(dt.UTC).date(), 14):%G-W%V}"
    with pytest.warns(tocsin.InputWarning, match="week in the future"):
        assert read(counted("week", [*LABELS, ahead]), week_system="iso") == {"count": COUNTS}


def test_blanks_are_zeros_where_the_counts_show_it(read):
    cells = ["1", "", "2", "1"] * 12
    text = "week,count\n" + "".join(f"2023-W{n + 1:02},{cell}\n" for n, cell in enumerate(cells))
    assert read(text)["count"][:4] == [1, 0, 2, 1]
    assert read.screened(text).reading.choices["blank_is_zero"]
    assert read(text, blank_is_zero=False)["count"][1] is None
    assert read(text + "2023-W49,0\n")["count"][1] is None


def test_a_zip_may_hold_notes(read, refused):
    def packed(*names):
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for name in names:
                archive.writestr(name, counted("week", LABELS) if "csv" in name else "Notes")
        return data.getvalue()

    assert read(packed("Info.pdf", "x/README.txt", "x/data.csv")) == {"count": COUNTS}
    assert "a.csv, b.csv" in refused(packed("Info.pdf", "a.csv", "b.csv"))


ILI = {"count_column": "ILITOTAL", "total_column": "TOTAL PATIENTS"}


@pytest.mark.filterwarnings("ignore:.*except for 2018-04-04")
@pytest.mark.parametrize(
    ("name", "options", "series", "cases", "first", "last", "missing"),
    [
        ("survstat.zip", {}, 95, 6_454_866, "2001-01-01", "2019-11-11", 0),
        ("singapore_bulletin.csv", {}, 46, 438_323, "2012-01-01", "2022-12-25", 0),
        ("ILINet.csv", ILI, 10, 12_648_121, "1997-09-28", "2020-04-26", 950),
        ("infodengue.csv", {"count_column": "casos"}, 1, 271_916, "2013-12-29", "2024-12-29", 0),
        ("hungary_chickenpox.csv", {}, 20, 405_519, "2005-01-03", "2014-12-29", 0),
    ],
)
def test_public_files(name, options, series, cases, first, last, missing):
    rows = tocsin.read_counts(shared(f"data/weekly_files/{name}"), **options)
    days = texts(sorted(rows["date"].drop_duplicates().dt.date))
    assert days == texts(weeks_from(first, len(days))) and days[-1] == last
    assert (rows["series"].nunique(), rows["count"].sum()) == (series, cases)
    assert rows["count"].isna().sum() == missing


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("ILINet.csv", "--count-column ILITOTAL --total-column 'TOTAL PATIENTS'\n"),
        ("infodengue.csv", "--count-column casos\n"),
    ],
)
def test_public_files_that_need_flags_name_them(refused, name, flags):
    assert flags in refused(shared(f"data/weekly_files/{name}"))
