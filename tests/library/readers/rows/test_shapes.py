import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, poisson

pytestmark = pytest.mark.filterwarnings("error")

LONG = (
    "date,borough,age,count\n2024-03-01,Bronx,young,1\n2024-03-01,Bronx,old,2\n"
    "2024-03-01,Queens,young,4\n2024-03-01,Queens,old,8\n2024-03-02,Bronx,young,16\n"
    "2024-03-02,Bronx,old,32\n2024-03-02,Queens,young,<5\n"
)
VISITS = (
    "visit_id,patient,date,hospital,age\n1,Ann Lee,2024-03-01 08:00,East,31\n"
    "2,Bo Ek,2024-03-01 09:00,EAST,4\n3,Cy Oh,2024-03-01 09:30,East,77\n"
    "4,Di Wu,2024-03-04 10:00,,50\n"
)


def test_wide_leaves_out_what_is_not_a_count(read):
    text = (
        "date,Lower East Side,Hospital A,10001,week,flu_7day_avg,upper,rate,max temp,pct\n"
        "2024-03-01,1,2,3,9,1.5,4,0.1,20,3%\n2024-03-02,4,5,6,9,1.5,4,0.2,21,4%\n"
    )
    assert read(text) == {"Lower East Side": [1, 4], "Hospital A": [2, 5], "10001": [3, 6]}
    assert "not used: 'week', 'flu_7day_avg'" in read.screened(text).summary


def test_constants_and_weekday_numbers_are_not_counts(read):
    table = frame(poisson(9, 40))[["date"]].assign(flu=poisson(9, 40), rsv=0, beds=200)
    assert set(read(table.assign(d=table["date"].dt.day_of_week))) == {"flu", "rsv"}
    assert read(table[["date", "beds"]]) == {"beds": [200] * 40}


def test_an_unclear_choice_lists_the_candidates(read):
    text = "date,deaths,xq\n2024-03-01,3,0.25\n"
    assert "'deaths', 'xq'" in read.refusal(text)
    assert read(text, count_columns=["DEATHS"]) == {"deaths": [3]}
    assert read(text, count_column="*") == {"deaths": [3], "xq": [0.25]}
    assert "Did you mean 'deaths'?" in read.refusal(text, count_column="deths")


def test_a_column_per_date(read):
    text = (
        "Visits\nregion,Lat,3/12/24,3/13/24,Total\nN,1.5,1,2,3\nS,2.5,*,4,4\nTotal,,1,6,7\nA note\n"
    )
    assert read(text) == {"N": [1, 2], "S": [None, 4]}
    assert read("region,2024-03-01\nN,1\nS,2\n") == {"N": [1], "S": [2]}
    assert read.screened(text).kept["line"].tolist() == [3, 4, 3, 4]


def test_names_do_not_depend_on_what_a_day_holds(read):
    header, first, *_ = LONG.split()
    assert set(read(f"{header}\n{first}\n")) == {"Bronx / young"} < set(read(LONG))
    assert read("date,series,count\n2024-03-01,NA / 01,3\n") == {"NA / 01": [3]}
    assert set(read("date,site,flu,rsv\n2024-03-01,A,3,\n")) == {"A / flu", "A / rsv"}
    assert set(read("date,flu\n2024-03-01,3\n")) < set(read("date,flu,rsv\n2024-03-01,3,1\n"))


def test_a_changing_remark_does_not_split_a_series(read):
    table = frame(range(9))[["date", "count"]].assign(sky=["sun", "sun", "fog"] * 3)
    assert "--ignore-column" in read.refusal(table)
    assert read(table, ignore_column="sky") == {"count": list(range(9))}
    assert set(read(table.assign(sky=["", "", "fog"] * 3))) == {"count"}
    assert set(read(table.rename(columns={"sky": "status"}))) == {"count"}


def test_line_list(read):
    assert read(VISITS) == {"count": [3, 0, 0, 1]}
    by_hospital = {"East": [3, 0, 0, 0], "(blank)": [0, 0, 0, 1]}
    assert read(VISITS, series_column="hospital") == by_hospital
    assert set(read.screened(VISITS).kept["line"]) == {0}
    bare = "date,syndrome\n2024-03-01,flu\n2024-03-01,flu\n2024-03-02,rash\n"
    assert read(bare) == {"flu": [2, 0], "rash": [0, 1]}
    assert read("date\n2024-03-01\n2024-03-03\n", line_list=True) == {"count": [1, 0, 1]}


def test_line_list_keeps_stray_dates_off_the_calendar_and_its_cells_private(read):
    text = VISITS + "5,Ed Ng,1900-01-01,East,3\n6,Flo Ra,2999-01-01,East,3\n7,x,Gus Po,East,3\n"
    screened = read.screened(text)
    assert screened.kept["count"].tolist() == [3, 0, 0, 1]
    assert screened.rejects["line"].tolist() == [6, 7, 8]
    assert "Gus" not in screened.rejects.to_csv() + screened.summary


def test_unreadable_counts_do_not_make_a_line_list(read):
    text = "date,site,flu\n" + "".join(f"2024-03-0{d},{s},3 ill\n" for d in "123" for s in "AB")
    assert "--count-column" in read.refusal(text)


def test_filter(read):
    assert set(read(LONG, where=["borough=bronx", "age!=old"])) == {"Bronx / young"}
    assert len(read(LONG, where={"borough": ["Bronx", "Queens"]})) == 4
    assert "Did you mean 'Bronx'?" in read.refusal(LONG, where="borough=Bronks")
    assert "COLUMN=VALUE" in read.refusal(LONG, where="Bronx")


def test_roll_ups_are_missing_when_a_part_is(read):
    counts = read(LONG, roll_up=["borough", "age"])
    assert len(counts) == 9
    assert counts["Bronx / All"] == [3, 48]
    assert counts["All / young"] == [5, None]
    assert counts["All / old"] == [10, None]
    assert counts["All / All"] == [15, None]
    assert read(LONG, roll_up="borough", absent_is_zero=True)["All / old"] == [10, 32]
    assert "twice" in read.refusal(LONG.replace("old", "All ages"), roll_up="age")


def test_absent_days(read):
    text = "date,series,count\n2024-03-01,a,1\n2024-03-02,b,*\n2024-03-03,a,3\n"
    assert read(text) == {"a": [1, 3], "b": [None]}
    assert read(text, absent_is_zero=True) == {"a": [1, 0, 3], "b": [0, None, 0]}


def test_duplicates(read):
    text = frame([1, 2, 3, 4]).to_csv(index=False) + "2023-01-02,a,1\n2023-01-03,a,5\n"
    with pytest.warns(tocsin.InputWarning, match="2 rows set aside .conflicting"):
        assert read(text) == {"a": [1, 3, 4]}
    assert read(text, sum_duplicates=True) == {"a": [2, 7, 3, 4]}
    assert "--sum-duplicates" in read.refusal(LONG, series_column="borough")
    summed = read(LONG, series_column="borough", sum_duplicates=True)
    assert summed == {"Bronx": [3, 48], "Queens": [12, None]}


def test_a_changed_count_in_a_later_file_is_a_revision(read):
    read.write("date,site,count\n2024-03-02,EAST,9\n2024-03-03,EAST,3\n", "in/ed_2024-03-04.csv")
    read.write("date,site,count\n2024-03-01,East,1\n2024-03-02,East,2\n", "in/ed_2024-03-03.csv")
    assert read(read.folder / "in") == read(read.folder / "in/ed_*.csv") == {"East": [1, 9, 3]}


def test_versions_are_not_duplicates(read):
    text = "date,known,count\n2024-03-01,2024-03-03,5\n2024-03-01,2024-03-02,2\n"
    assert read(text, as_of_column="known") == {"count": [5]}
    assert len(read.screened(text, as_of_column="known").kept) == 2


def test_totals_and_covariates_only_when_asked_or_plain(read):
    text = "date,flu,all,temp\n2024-03-01,3,50,-2.5\n"
    assert list(read.frame(text)) == ["date", "series", "count"]
    counts = read.frame(text, total_column="all", covariate_columns=["temp"])
    assert counts.iloc[0].tolist()[1:] == ["flu", 3, 50, -2.5]
    assert read.frame(text.replace("all", "Total"))["total"].tolist() == [50]
    assert set(read("date,flu,rsv,total\n2024-03-01,3,4,7\n")) == {"flu", "rsv", "total"}


def test_totals_in_a_second_file(read):
    totals = read.write(
        "Date;Borough;Visits\n01.03.2024;BRONX;100\n01.03.2024;Queens;200\n", "t.csv"
    )
    counts = read.frame(LONG, totals_file=totals, roll_up="borough")
    first = counts[counts["date"] == "2024-03-01"].set_index("series")["total"]
    assert first[["Bronx / old", "Queens / young", "All / old"]].tolist() == [100, 200, 300]
    assert counts.loc[counts["date"] == "2024-03-02", "total"].isna().all()
    assert "several totals" in read.refusal("date,count\n2024-03-01,3\n", totals_file=totals)
    assert "no file of totals" in read.refusal(LONG, totals_file="nowhere.csv")


def test_empty_rows_for_days_to_come_are_no_fault(read):
    days = pd.date_range(end=pd.Timestamp.now().normalize() + pd.Timedelta(days=9), periods=14)
    table = pd.DataFrame({"date": days, "count": [1, 2] + [np.nan] * 12})
    assert read(table) == {"count": [1, 2]}


@pytest.mark.parametrize(("mean", "days"), [(2, 60), (20, 30), (500, 60), (20, 400)])
def test_cumulative_counts_are_refused(read, mean, days):
    table = frame(poisson(mean, days).cumsum())
    assert "cumulative" in read.refusal(table)
    assert len(read(table, assume_daily=True)["a"]) == days


def test_a_cumulative_column_is_known_by_its_name(read):
    assert read("date,cases,cum_cases\n2024-03-01,1,9\n") == {"cases": [1]}
    assert "cumulative" in read.refusal("date,cumulative cases\n2024-03-01,9\n")


@pytest.mark.parametrize(
    "counts",
    [
        np.arange(200),
        np.full(100, 7),
        np.round(5 * 1.06 ** np.arange(120)),
        np.round(5000 / (1 + np.exp(6 - np.arange(100) / 8))),
        np.r_[np.zeros(60), 1, 1, 5, 40],
        *(np.random.default_rng(s).poisson(300 * 1.15 ** np.arange(40)) for s in range(5)),
    ],
)
def test_growth_is_not_cumulative(read, counts):
    assert read(frame(counts)) == {"a": list(counts)}


def test_a_filter_keeps_the_files_span_and_order_of_dates(read):
    text = "visit_id,date,syndrome\n1,11/02/2024,flu\n2,12/02/2024,rash\n3,13/02/2024,flu\n"
    assert read(text, where="syndrome=rash") == {"rash": [0, 1, 0]}


def test_a_table_of_rates_is_not_counted_as_a_line_list(read):
    rows = [f"2024-03-0{day},{site},0.{day}\n" for day in range(1, 9) for site in "AB"]
    assert "numbers are in 'rate'" in read.refusal("date,site,rate\n" + "".join(rows[1:]))


def test_an_identifier_never_names_a_series(read):
    text = "date,receipt,units\n" + "".join(
        f"2024-03-0{1 + n % 2},r{n},{n % 3}\n" for n in range(60)
    )
    assert "--sum-duplicates" in read.refusal(text)
    assert read(text, sum_duplicates=True) == {"units": [30, 30]}


def test_a_source_that_splits_each_day_is_a_key(read):
    text = "date,source,count\n2024-03-01,ED,3\n2024-03-01,shops,9\n"
    assert read(text) == {"ED": [3], "shops": [9]}


def test_states_that_look_like_other_words(read):
    text = "date,CA,ID,NY,SD\n2024-03-01,1,2,3,4\n2024-03-02,5,6,7,8\n"
    assert set(read(text)) == {"CA", "ID", "NY", "SD"}


def test_numbers_that_each_day_has_once_are_a_key(read):
    text = "date,triage,count\n2024-03-01,1,3\n2024-03-01,2,4\n2024-03-02,1,5\n2024-03-02,2,7\n"
    assert read(text) == {"1": [3, 5], "2": [4, 7]}
    assert read(text, sum_duplicates=True) == {"count": [7, 12]}


def test_a_line_list_without_identifiers(read):
    rows = "2024-03-01,Ann,flu\n2024-03-01,Bo,flu\n2024-03-02,Cy,flu\n2024-03-02,Di,rash\n"
    assert read(f"date,who,sign\n{rows}", series_column="sign") == {"flu": [2, 1], "rash": [0, 1]}


def test_a_table_that_lost_its_counts_is_not_a_line_list(read):
    rows = [f"2024-03-0{day},{site}" for day in range(1, 9) for site in "AB"]
    assert "--count-column" in read.refusal("\n".join(["date,site", *rows]))
    assert "--count-column" in read.refusal("\n".join(["date,site,flu", *rows[3:]]))
