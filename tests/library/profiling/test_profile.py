import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline
from scipy.stats import entropy

import tocsin
from support.data import frame, history, panel, poisson
from tocsin.profiling.information import SPLINE, mutual_information
from tocsin.profiling.periodicity import main_period, variance_left, without_season

WEEK = np.array([1.4, 1.2, 1, 1, 1, 0.8, 0.6])
QUICK = {"forecasters": ["ewma", "holt_winters"]}
BUSY = np.random.default_rng(0).uniform(0.4, 1.6, 400)  # what lifts all visits alike


def normalised(joint):
    both = entropy(joint.sum(axis=0)) + entropy(joint.sum(axis=1))
    return (both - entropy(joint.ravel())) / (both / 2)


def test_mutual_information_equals_numpy_and_scipy():
    x, y = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 200).T
    assert mutual_information(x, y) == pytest.approx(normalised(np.histogram2d(x, y, 10)[0]))
    knots = [0, 0, *range(9), 8, 8]
    a, b = (BSpline.design_matrix(8 * (v - v.min()) / np.ptp(v), knots, 2) for v in (x, y))
    assert mutual_information(x, y, SPLINE) == pytest.approx(normalised((a.T @ b).toarray()))
    assert mutual_information(x, x) == pytest.approx(1)
    assert mutual_information(x, x, SPLINE) < 0.5
    assert mutual_information(x, np.ones(200)) == 0


def test_the_variance_left_is_that_of_an_analysis_of_variance():
    counts = pd.Series(poisson(50 * np.resize(WEEK, 200), 200)).mask(np.arange(200) % 11 == 0)
    left = variance_left(counts.to_numpy())
    for period in (1, 5, 7, 30):
        rest = counts - counts.groupby(counts.index % period).transform("mean")
        assert left[period - 1] == pytest.approx(rest.var(ddof=period) / counts.var())


@pytest.mark.parametrize("period", [None, 7, 14, 30])
def test_a_planted_cycle_is_found_beneath_a_large_season(period):
    days = np.arange(1400)
    means = 300 + 250 * np.cos(days / 58) + (100 * (days % period == 0) if period else 0)
    assert main_period(variance_left(without_season(poisson(means, 1400))), 1400) == period


def test_planted_traits_are_found():
    days = history(np.ones(730), holidays="US").calendar
    lifted = np.select([days.holiday, days.after_holiday], [0.7, 1.2], 1)
    counts = poisson(400 * np.resize(WEEK, 730) * lifted, 730)
    counts[200:209], counts[300:303], counts[400] = 0, np.nan, 0
    found = tocsin.profile(frame(counts), holidays="US", details=0).series.iloc[0]
    assert list(found[["scale", "period", "days"]]) == ["high", 7, 730]
    assert list(found[["missing_days", "closed_days", "dropout_days"]]) == [3, 1, 9]
    np.testing.assert_allclose(found["monday":"sunday"].astype(float), WEEK, atol=0.02)
    assert list(found[["holiday", "after_holiday"]]) == pytest.approx([0.7, 1.2], abs=0.04)


def test_a_total_is_advised_only_where_it_moves_with_the_series():
    total = poisson(20000 * BUSY, 400)
    rows = pd.concat(
        [
            frame(poisson(2000 * BUSY, 400, 1), "moves", total=total),
            frame(poisson(2000, 400, 2), "steady", total=total),
            frame(0.9 * total, "nearly all", total=total),
        ]
    )
    found = tocsin.profile(rows, dropouts=False, **QUICK)
    advice = found.series.set_index("series")["denominator"].dropna().to_dict()
    assert advice == {"moves": "(its total)"}
    assert set(found.denominators["days"]) == {200}
    tried = found.denominators.dropna(subset="advantage").set_index("series")
    assert tried["advantage_low"]["moves"] > 0.2
    assert tried["advantage_high"]["steady"] < 0.2 * tried["advantage"]["moves"]


def test_a_series_is_not_found_again_in_the_sum_that_holds_it():
    rows = pd.concat([frame(poisson(900 * BUSY, 400)), frame(poisson(2000, 400, 1), "steady")])
    assert not tocsin.profile(rows, dropouts=False, details=0).denominators["advised"].any()


def test_another_series_is_advised_where_the_sum_does_not_serve():
    noise = np.random.default_rng(5).uniform(1e4, 1e6, 400)
    series = {"rash": poisson(2000 * BUSY, 400), "injury": poisson(9000 * BUSY, 400), "x": noise}
    rows = pd.concat(frame(counts, name) for name, counts in series.items())
    found = tocsin.profile(rows, dropouts=False, series="r*", **QUICK).series
    assert found[["series", "denominator"]].to_numpy().tolist() == [["rash", "injury"]]


def test_forecasters_are_judged_on_the_same_days_as_detect_forecasts_them():
    rows = frame(poisson(300 * np.resize(WEEK, 100), 100))
    found = tocsin.profile(rows, forecasters=["ewma(alpha=0.2)", "holt_winters", "arma"])
    assert list(found.diagnostics["days"]) == [86, 86]  # arma would leave 16
    assert list(found.forecasters()["forecaster"]) == ["holt_winters", "ewma(alpha=0.2)"]
    errors = rows["count"] - tocsin.detect(rows, "ewma(alpha=0.2)+shewhart")["expected"]
    assert found.diagnostics["rmse"][0] == pytest.approx(np.sqrt((errors[14:] ** 2).mean()))


def test_many_series_are_all_listed_and_a_few_detailed(tmp_path):
    rows = panel(**{f"s{mean}": 20 * mean for mean in range(1, 602)})
    found = tocsin.profile(rows, details=3, **QUICK)
    detailed = found.series[found.series["detailed"]]
    assert list(detailed.index) == [0, 300, 600]
    assert set(found.diagnostics["series"]) == set(detailed["series"])
    found.write_report(tmp_path / "page.html")
    assert "And 401 more" in (tmp_path / "page.html").read_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("counts", [[3], np.zeros(150), np.full(150, 0.1), np.full(150, np.nan)])
def test_a_series_with_nothing_to_show_gets_a_page(counts, tmp_path):
    found = tocsin.profile(pd.concat([frame(counts), frame(counts, "b")]), holidays="US")
    found.write_report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "Cycles: none stands out" in page
    assert "Forecasters: not compared" in page
    assert "nan" not in page.split("<main>")[1].lower()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"forecasters": "holt_winter"}, "Did you mean 'holt_winters'"),
        ({"forecasters": "ewma+cusum"}, "Give the forecaster alone"),
        ({"series": "b*"}, "no series fits"),
        ({"details": -1}, "'details' is -1"),
    ],
)
def test_a_wrong_keyword_is_explained(keywords, message):
    with pytest.raises(tocsin.InputError, match=message):
        tocsin.profile(frame([1, 2]), **keywords)
