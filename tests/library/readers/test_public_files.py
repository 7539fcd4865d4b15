"""Files as their publishers wrote them, against figures worked out independently."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.commands import advised_commands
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
        ("belgium_covid_deaths.csv", {}, 42, 42 * 238, 11_858),
        ("belgium_covid_hospitals.csv", {"count_column": "NEW_IN"}, 11, 11 * 233, 31_747),
        ("austria_covid.csv", {"count_column": "AnzahlFaelle"}, 10, None, 729_148),
        ("belgium_deaths_by_key.csv.gz", {}, 132, 132 * 2_008, 611_987),
    ],
)
def test_sizes_and_sums(name, options, series, counts, total):
    table = public(name, **options)
    assert (table["series"].nunique(), table["count"].count()) == (series, counts or len(table))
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


def test_running_totals():
    with pytest.warns(tocsin.InputWarning, match="fell 29 times"):
        table = public("jhu_cumulative.csv", cumulative=True)
    totals = pd.read_csv(shared("data/files/jhu_cumulative.csv")).to_numpy()[:, 4:]
    assert table["series"].nunique() == 266 and table["count"].min() == 0
    assert table.loc[table["date"] == "2020-01-22", "count"].isna().all()
    assert table["count"].sum() == pytest.approx(np.diff(totals).clip(min=0).sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "named", "sums"),
    [
        ("files/austria_covid.csv", "'AnzahlTotSum'", {"AnzahlFaelle": 729_148}),
        ("files/belgium_covid_hospitals.csv", "'TOTAL_IN_ICU'", {"NEW_IN": 31_747}),
        ("faults/two_cumulative_columns.csv", "'tot_cases', 'tot_tests'", {}),
        ("faults/cumulative_in_key.csv", "'cumulative cases'", {}),
        ("faults/cumulative_with_corrections.csv", "--cumulative", {}),
        ("faults/age_as_date.xlsx", "'age_group' into dates", {"0-4": 18}),
        ("faults/varying_label.csv", "'consent'", {"A": 7, "B": 11}),
    ],
)
def test_the_first_advice_reads_it(read, name, named, sums):
    message = read.refusal(shared(f"data/{name}"))
    assert named in message
    counts = read.detected(next(iter(advised_commands(message).values())))
    for end, total in sums.items():
        assert sum(sum(own) for name, own in counts.items() if name.endswith(end)) == total


@pytest.mark.parametrize(
    ("name", "last_days"),
    [
        ("line_list_with_code.csv", {"North": [3, 2, 4]}),
        ("repeated_visits.csv", {"count": [4]}),
        ("sites_reporting.csv", {"NEW_IN": [30, 20]}),
        ("sentinel.csv", {"count": [None, 5, None, None, 0]}),
        ("columns_swapped", {"North / Fever": [60]}),
        ("population_column.csv", {"North": [], "South": []}),
        ("code_respelt.csv", {"01001": [], "36061": []}),
    ],
)
def test_faults_that_need_no_flag(read, name, last_days):
    counts = read.detected(["detect", shared(f"data/faults/{name}")])
    assert {n: own[len(own) - len(last_days[n]) :] for n, own in counts.items()} == last_days


def test_ages_are_no_counts():
    assert tocsin.read_counts(shared("data/faults/line_list_with_age.csv"))["count"].sum() == 99
