import pandas as pd
import pytest

import tocsin
from support.data import frame, panel, poisson

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("days", "values"), [(2, (294_436, 561_293)), (8, (1, 2)), (4, (47.25, 16.5)), (90, (0, 12))]
)
def test_a_number_that_goes_with_the_series_is_no_count(read, days, values):
    rows = panel(days, north=20, south=9).rename(columns={"series": "kraj", "count": "chripka"})
    with_it = rows.assign(xq=rows["kraj"].map(dict(zip(["north", "south"], values, strict=True))))
    assert read(with_it) == read(rows)
    assert read(with_it, where="kraj=north") == read(rows, where="kraj=north")


def test_a_population_may_change_each_year(read):
    rows = panel(800, north=20).rename(columns={"count": "chripka"})
    assert read(rows.assign(xq=50_000 + rows["date"].dt.year)) == read(rows)


def test_a_rare_disease_is_no_constant(read):
    assert set(
        read("date,flu,rsv,mpox\n2024-03-01,5,1,0\n2024-03-02,7,1,0\n2024-03-03,4,1,0\n")
    ) == {"flu", "rsv", "mpox"}


def test_a_code_that_alone_tells_the_rows_apart_is_their_key(read):
    rows = panel(20, a=20, b=9).rename(columns={"count": "chripka"})
    coded = rows.assign(obec=rows["series"].map({"a": 554_782, "b": 582_786})).drop(
        columns="series"
    )
    assert list(read(coded).values()) == list(read(rows).values())


@pytest.mark.parametrize(
    "name", ["NR_REPORTING", "sites reporting", "n_hospitals", "Anzahl Kliniken"]
)
def test_the_number_of_sites_is_no_count(read, name):
    assert read(f"date,{name},NEW_IN\n2024-03-01,14,5\n2024-03-02,13,9\n") == {"NEW_IN": [5, 9]}


@pytest.mark.parametrize(("mark", "times"), [(-999_999, 1), (-99, 9), (-1, 5)])
def test_a_negative_sentinel_is_a_missing_count(read, mark, times):
    assert read(frame([5, *[mark] * times, 0])) == {"a": [5, *[None] * times, 0]}


def test_a_high_sentinel_must_recur_or_be_absurd(read):
    quiet = list(poisson(9, 20))
    for marks in ([999] * 3, [9999] * 2, [999_999]):
        with pytest.warns(tocsin.InputWarning, match="mark for a missing count"):
            assert read(frame(quiet + marks)) == {"a": quiet + [None] * len(marks)}
    for spike in ([999], [9999], [700, 999, 999, 999]):
        assert read(frame(quiet + spike)) == {"a": quiet + spike}


def test_a_cold_day_is_no_sentinel(read):
    rows = frame(range(7), temp=[-1, -1, -1, -1, -1, 3, -999])
    temperatures = read.frame(rows, covariate_column="temp")["temp"]
    assert temperatures[:6].tolist() == [-1] * 5 + [3] and pd.isna(temperatures[6])


def test_row_numbers_under_any_name(read):
    rows = panel(20, north=20, south=9).rename(columns={"count": "chripka"})
    assert read(rows.assign(lp=range(1, 41))) == read(rows)
    one = rows[:20].assign(stt=range(1, 21))
    assert read(one[["stt", "date", "chripka"]]) == {"chripka": list(one["chripka"])}
