"""Files as their publishers wrote them, against figures worked out independently."""

import pandas as pd
import pytest

import tocsin
from support.data import shared

pytestmark = pytest.mark.filterwarnings("error")
ILI = "nyc_ili_downloads/NYC_ED_daily_asof_{}-2025.csv"


def public(name, **options):
    return tocsin.read_counts(shared(f"data/files/{name}"), **options)


@pytest.mark.parametrize(
    ("name", "options", "series", "counts", "total"),
    [
        ("nyc_ed_resp.xlsx", {}, 35, 54_355, 7_963_048),
        (ILI.format("01-21"), {}, 35, 4_340, 243_560),
        (ILI.format("01-30"), {}, 35, 5_425, 292_704),
        (ILI.format("02-03"), {}, 35, 4_655, 284_872),
        ("nyc_heat.csv", {}, 1, 1_069, 4_606),
        ("pharma_sales.csv", {}, 8, 8 * 2_106, 127_595.50),
        ("rki_syndromes.csv", {"count_column": "visit_count"}, 3, 846, 71_809),
        ("perth_ed.csv", {}, 63, 63 * 365 - 3_591, 1_253_489),
        ("chicago_deaths.csv", {"count_column": "death"}, 1, 5_114, 590_252),
    ],
)
def test_sizes_and_sums(name, options, series, counts, total):
    table = public(name, **options)
    assert (table["series"].nunique(), table["count"].count()) == (series, counts)
    assert table["count"].sum() == pytest.approx(total, abs=0.01)


def test_mixed_dates():
    pd.testing.assert_frame_equal(
        public("pharma_sales_mixed_dates.csv"), public("pharma_sales.csv")
    )


@pytest.mark.parametrize(("day", "known"), [(16, []), (17, [1716]), (18, [2728]), (28, [3434])])
def test_versions(day, known):
    table = public(f"nyc_covid_versions/data-by-day_2020-12-{day}.csv")
    cases = table[(table["series"] == "CASE_COUNT") & (table["date"] == "2020-12-14")]
    assert cases["count"].tolist() == known
    assert table["series"].str.endswith("_COUNT").all()


def test_totals():
    totals = shared("data/files/rki_totals.csv")
    table = public("rki_syndromes.csv", count_column="visit_count", totals_file=totals)
    assert table.loc[table["date"] == "2022-10-01", "total"].tolist() == [3210] * 3
    assert table["date"].max() == pd.Timestamp("2023-07-09")


def test_line_list():
    table = public("simulated_line_list.csv", date_column="date_of_onset", series_column="hospital")
    sums = table.groupby("series")["count"].sum()
    assert (sums.sum(), sums["NA"]) == (5_888, 1_469)


@pytest.mark.parametrize(
    ("name", "candidate"),
    [
        ("rki_syndromes.csv", "visit_count"),
        ("chicago_deaths.csv", "death"),
        ("simulated_line_list.csv", "date_of_onset"),
    ],
)
def test_a_real_choice_is_left_to_the_user(name, candidate):
    with pytest.raises(tocsin.InputError, match=f"'{candidate}'.*Choose"):
        public(name)
