import datetime as dt

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from tocsin import InputError, detect
from tocsin.simulation.city import LAST_DAY, city_feeds
from tocsin.simulation.synthetic import simulate

FLAT = {"season": 0, "weekday_effect": 0}
PLAIN = FLAT | {"autocorrelation": 0, "cross_correlation": 0}


def wide(counts):
    return counts.pivot(index="date", columns="series", values="count")


def test_the_default_is_fixed_and_can_be_scored():
    counts = simulate()
    assert list(counts) == ["date", "series", "count"]
    assert wide(counts).shape == (1096, 5)
    assert counts["date"].max() == pd.Timestamp("2024-12-31")
    assert counts.equals(simulate())
    assert not counts.equals(simulate(seed=1))
    assert (detect(counts)["level"] != "unscored").mean() > 0.95


def test_a_regression_finds_the_stated_effects():
    given = {"season": 0.1, "peak_day": 91, "trend": 0.2, "holiday_effect": 0.3, "holidays": "US"}
    counts = simulate(series=1, level=5000, start="2020-01-01", weekday_effect=0.4, **given)
    dates = counts["date"].dt
    angle = 2 * np.pi * (dates.day_of_year - 91) / 365.25
    terms = {
        "cos": np.cos(angle),
        "sin": np.sin(angle),
        "years": counts.index / 365.25,
        "weekend": dates.day_of_week >= 5,
        "monday": dates.day_of_week == 0,
        "christmas": (dates.month == 12) & (dates.day == 25),
    }
    design = sm.add_constant(pd.DataFrame(terms).astype(float))
    found = sm.RLM(np.log(counts["count"]), design).fit().params
    assert found[["cos", "sin"]].tolist() == pytest.approx([0.1, 0], abs=0.005)
    factors = np.exp(found[["years", "weekend", "monday", "christmas"]])
    assert factors.tolist() == pytest.approx([1.2, 0.6, 1.2, 0.7], rel=0.03)


def test_weekday_factors_share_out_the_level():
    counts = simulate(season=0, weekday_factors=[2, 1, 1, 1, 2, 0, 0])
    means = counts.groupby(counts["date"].dt.day_of_week)["count"].mean()
    assert means.tolist() == pytest.approx([100, 50, 50, 50, 100, 0, 0], rel=0.03)


@pytest.mark.parametrize("level", [0.5, 50])
def test_spread_and_correlations_are_those_of_the_counts(level):
    given = {"overdispersion": 2, "autocorrelation": 0.5, "cross_correlation": 0.3}
    table = wide(simulate(series=4, days=10_000, level=level, **FLAT, **given))
    assert table.mean(axis=None) == pytest.approx(level, rel=0.06)
    assert (table.var() / table.mean()).mean() == pytest.approx(2, rel=0.06)
    assert table.corrwith(table.shift()).mean() == pytest.approx(0.5, abs=0.03)
    assert table.corr().to_numpy()[np.triu_indices(4, 1)].mean() == pytest.approx(0.3, abs=0.03)


def test_without_overdispersion_counts_are_poisson():
    counts = simulate(days=4000, level=3, overdispersion=1, **PLAIN)["count"]
    chances = np.r_[stats.poisson.pmf(range(9), 3), stats.poisson.sf(8, 3)]
    assert stats.chisquare(np.bincount(counts.clip(upper=9)), chances * len(counts)).pvalue > 0.01


def test_the_truth_is_exactly_what_was_added():
    counts, truth = simulate(series=3, days=200, outbreaks=4, outbreak_size=30, truth=True)
    added = (wide(counts) - wide(simulate(series=3, days=200))).stack()
    assert added[added != 0].to_dict() == truth.set_index(["date", "series"])["cases"].to_dict()
    assert truth["cases"].tolist() == [10, 20, 30] * 12
    onsets = truth.drop_duplicates(["series", "onset"])
    assert onsets["onset"].min() >= counts["date"][56]
    assert onsets.groupby("series")["onset"].diff().min() >= pd.Timedelta(days=31)


def test_an_outbreak_can_be_under_way_on_the_last_day():
    _, truth = simulate(series=1, outbreak_start="2024-12-30", outbreak_size=9, truth=True)
    assert truth["cases"].tolist() == [3, 6]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": dt.date.today(), "days": 30}, "future"),
        ({"start": "9999-12-01"}, "future"),
        ({"series": 0}, "'series' is 0"),
        ({"seed": -1}, "'seed' is -1"),
        ({"level": float("nan")}, "'level'"),
        ({"sesaon": 0.1}, "Did you mean 'season'"),
        ({"series": 10**6}, "fewer series"),
        ({"trend": 50, "days": 30_000}, "smaller trend"),
        ({"holiday_effect": 0.5}, "needs a calendar"),
        ({"weekday_factors": [1, 2]}, "seven factors"),
        ({"outbreak_size": 5}, "No outbreak is planted"),
        ({"outbreaks": 1, "outbreak_shape": "spkie"}, "spike"),
        ({"outbreaks": 3, "days": 100}, "need 121 days"),
        ({"outbreak_start": "2030-01-01"}, "to 2024-12-31"),
    ],
)
def test_an_impossible_setting_is_explained(given, message):
    with pytest.raises(InputError, match=message):
        simulate(**given)


def test_the_demo_city_tells_its_story():
    feeds = city_feeds()
    assert feeds.pop("clinics")["ward"].nunique() == 36
    assert list(feeds) == ["emergency", "pharmacy", "ambulance"]
    assert {tuple(feed) for feed in feeds.values()} == {("date", "district", "category", "count")}
    rows = pd.concat([feeds["emergency"][:-4], feeds["pharmacy"], feeds["ambulance"]])
    counts = rows.assign(series=rows["district"] + " / " + rows["category"])
    assert wide(counts).shape == (1096, 40)
    scores = detect(counts, "essence", "US")
    last = scores[scores["date"] == pd.Timestamp(LAST_DAY)]
    assert set(last.loc[last["level"] == "red", "series"]) == {
        "Riverside / Gastrointestinal",
        "Riverside / Antidiarrhoeals",
        "Hillside / Gastrointestinal",
    }
    recent = scores[scores["date"] > "2024-11-15"].query("series == 'Hillside / Gastrointestinal'")
    assert recent["note"].str.contains("drop-out").sum() == 10
    daily = wide(counts).sum(axis=1)
    assert daily["2024-07-04"] < 0.8 * daily["2024-07-11"]
