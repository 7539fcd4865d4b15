"""Sums with missing, joining and leaving parts, against planted truth."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.feeds import LAST, assert_same_scores, table, where
from tocsin.feeds.coverage import follow

FIVE = dict.fromkeys("ABCDE", 60)


@pytest.fixture
def scored(tmp_path):
    def score(rows, roll_up="hospital", series="All", **options):
        rows.to_csv(tmp_path / "a.csv", index=False)
        scores = tocsin.detect(tocsin.read_counts(tmp_path / "a.csv", roll_up=roll_up), **options)
        return scores[scores["series"] == series].reset_index(drop=True)

    return score


def followed(counts):
    return follow(np.ascontiguousarray(counts, float), 0, np.zeros(counts.shape[1], np.int64))


def test_the_coverage_is_the_true_share_of_that_weekday():
    means = np.tile([500.0, 300, 200], (210, 1))
    means[6::7, 0] = 100
    counts = np.random.default_rng(0).poisson(means).astype(float)
    counts[-2:, 0] = np.nan
    found = followed(counts)
    assert (found.exposure[:-2] == 1).all()
    assert found.exposure[-2:] == pytest.approx([500 / 1000, 500 / 600], rel=0.03)
    assert (found.doubt > 0).tolist() == [False] * 208 + [True] * 2


def test_a_slip_of_the_pen_does_not_upset_the_shares():
    counts = np.full((60, 5), 60.0)
    counts[50, 0], counts[-1, 1] = 60_000, np.nan
    assert followed(counts).exposure[-1] == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("method", ["auto", "essence", "holt_winters+cusum"])
def test_a_sum_that_is_always_whole_scores_as_a_plain_series(scored, method):
    rows = table(FIVE)
    plain = rows.groupby("date", as_index=False)["count"].sum().assign(series="All")
    assert_same_scores(scored(rows, method=method), tocsin.detect(plain, method))


def test_cutting_off_later_days_changes_no_score(scored):
    keys = ("hospital", "syndrome")
    means = {(site, name): mean for site in "ABCD" for name, mean in (("flu", 30), ("rare", 0.02))}
    rows = table(means, keys, days=130, seed=1)
    rows.loc[where(rows, "2000-01-01", "2023-02-01", hospital="D"), "count"] = 0
    rows.loc[where(rows, "2023-02-20", hospital="C"), "count"] = 0
    rows.loc[where(rows, "2023-01-20", "2023-01-23", hospital="B"), "count"] = 0
    for feed in (rows, rows[rows["count"] > 0]):
        for series in ("All / flu", "All / rare", "B / flu"):
            whole = scored(feed, series=series)
            for day in ("2023-01-21", "2023-02-01", "2023-02-02", "2023-03-03", "2023-03-21"):
                cut = scored(feed[feed["date"] <= day], series=series)
                assert_same_scores(cut, whole[: len(cut)])
                assert len(cut) > 45


def test_doubt_in_the_coverage_widens_the_limit(scored):
    """Two sites trade patients in one feed and not in the other. The sums are the same."""
    steady = table(dict.fromkeys("ABC", 200))
    trading, swing = steady.copy(), np.linspace(0, 80, 100).round() ** 2 // 80
    trading.loc[trading["hospital"] == "A", "count"] += swing.astype(int)
    trading.loc[trading["hospital"] == "B", "count"] -= swing.astype(int)
    calm, unsure = (scored(rows[~where(rows, hospital="A")]).iloc[-1] for rows in (steady, trading))
    margins = [
        (day["threshold"] - day["expected"]) / day["expected"] ** 0.5 for day in (calm, unsure)
    ]
    assert margins[1] > 1.15 * margins[0]


def test_red_is_exactly_above_the_threshold_and_as_rare_as_promised(scored):
    rows = table({"A": 200, "B": 60, "C": 20, "D": 20}, days=4000)
    scores = scored(rows.sample(frac=0.8, random_state=0)).dropna(subset="p_value")
    assert ((scores["count"] > scores["threshold"]) == (scores["level"] == "red")).all()
    assert 0.005 < (scores["level"] == "red").mean() < 0.014


@pytest.mark.parametrize("method", ["auto", "essence", "ears_c2"])
def test_sites_that_join_and_leave_make_no_step(scored, method):
    rows = table(FIVE | {"F": 300}, days=200)
    away = where(rows, "2000-01-01", "2022-12-01", hospital="F") | where(
        rows, "2023-02-01", hospital="A"
    )
    scores = scored(rows[~away], method=method)[40:]
    assert (
        (scores["count"] / scores["expected"]).rolling(7).mean().dropna().between(0.93, 1.07).all()
    )
    assert scores["count"].iloc[-1] == rows.loc[where(rows) & ~away, "count"].sum()
    assert list(scores["note"].unique()) == ["", "5 of 6 sites"]


def test_a_share_allows_for_which_site_is_missing(scored):
    rows = table({"children": 200, "B": 50, "C": 50}).assign(total=1000)
    last = scored(rows[~where(rows, hospital="children")]).iloc[-1]
    assert last["expected"] == pytest.approx(100, rel=0.06)
    rows = table({(site, name): 50 for site in "AB" for name in "xy"}, ("hospital", "syndrome"))
    rows["total"] = np.where(rows["hospital"] == "A", 1000, 500) * (1 + where(rows))
    rows["count"] *= 1 + where(rows)
    last = scored(rows, ["hospital", "syndrome"], "All / All").iloc[-1]
    assert last["expected"] == pytest.approx(400, rel=0.06)


@pytest.mark.parametrize("mishap", ["absent", "zeros", "joins"])
def test_a_total_of_several_series_is_not_thrown_by_one(mishap):
    rows = table({"flu": 50, "all A": 500, "all B": 500}, ["series"])
    rows.loc[where(rows, series="flu"), "count"] = 80
    if mishap == "joins":
        rows = rows[~where(rows, "2000-01-01", "2023-04-09", series="all B")]
    else:
        rows.loc[where(rows, series="all B"), "count"] = np.nan if mishap == "absent" else 0
    scores = tocsin.detect(rows, rules=[{"match": "flu", "total_series": "all *"}])
    last = scores[scores["series"] == "flu"].iloc[-1]
    assert (last["level"], last["expected"]) == ("red", pytest.approx(50, rel=0.15))
    assert last["note"] == ("" if mishap == "joins" else "total from 1 of 2 series")


def test_a_group_says_who_is_in_and_takes_a_start_calmly(scored):
    rows = table(FIVE | {"F": 90}, days=160)
    rows.loc[where(rows, "2000-01-01", "2023-01-31", hospital="F"), "count"] = 0
    rows.loc[where(rows), "count"] = [85, 85, 85, 85, 0, 120]
    scores = scored(rows, (), "city", groups=[{"name": "city", "match": "*"}])
    assert (scores["level"][85:-1] == "red").sum() <= 2
    assert tuple(scores.iloc[-1][["count", "level", "note"]]) == (460, "red", "5 of 6 series")


def test_a_roll_up_that_the_user_changed_is_scored_as_it_stands(tmp_path):
    table(FIVE).to_csv(tmp_path / "a.csv", index=False)
    counts = tocsin.read_counts(tmp_path / "a.csv", roll_up="hospital")
    counts.loc[(counts["series"] == "All") & (counts["date"] == pd.Timestamp(LAST)), "count"] = 999
    assert tocsin.detect(counts).query("series == 'All'")["count"].iloc[-1] == 999


def test_a_group_does_not_count_a_roll_up_beside_its_parts(scored):
    rows = table(FIVE)
    city = scored(rows, series="city", groups=[{"name": "city", "match": "*"}])
    assert city["count"].sum() == rows["count"].sum()
