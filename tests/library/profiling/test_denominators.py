"""No denominator is advised that would hide an outbreak, and a true total still is."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, poisson, shared

BUSY = np.random.default_rng(0).uniform(0.6, 1.4, 600)
EPIDEMIC = np.interp(np.arange(600), [200, 220, 240], [1, 3, 1])


def denominators(rows, **options):
    found = tocsin.profile(rows, dropouts=False, **{"details": 0} | options)
    return found.denominators.set_index(["series", "denominator"])


@pytest.mark.parametrize(
    ("own", "others", "lifted"),
    [
        (EPIDEMIC, 1, 0),
        (EPIDEMIC, EPIDEMIC, 1),
        (EPIDEMIC, EPIDEMIC**0.5, 0.5),
        (*[np.where(np.arange(600) < 200, 1, 2)] * 2, np.nan),
    ],
    ids=["all visits", "the same illness", "a related illness", "a site joins"],
)
def test_a_total_is_advised_unless_an_epidemic_lifts_it_too(own, others, lifted):
    counts = poisson(2000 * BUSY * own, 600)
    rows = frame(counts, total=counts + poisson(9000 * BUSY * others, 600, 1))
    row = denominators(rows).iloc[0]
    assert row["histogram"] > 0.5
    assert row["lifted"] == pytest.approx(lifted, abs=0.15, nan_ok=True)
    assert row["advised"] == (not lifted > 0)


def test_a_named_outbreak_still_shows_what_a_total_would_hide():
    rows = frame(poisson(2000 * BUSY * EPIDEMIC, 600), total=poisson(9000 * BUSY * EPIDEMIC, 600))
    assert not denominators(rows, outbreaks=[("2023-07-15", "2023-09-05")])["advised"].any()


def test_a_sum_that_holds_totals_and_their_parts_counts_each_visit_once():
    young, old = (poisson(mean * BUSY, 600, mean) for mean in (7000, 3000))
    north = np.random.default_rng(0).binomial((young + old).astype(int), 0.6)
    parts = {"young": young, "old": old, "north": north, "south": young + old - north}
    rows = pd.concat(frame(x, name) for name, x in (parts | {"city": young + old}).items())
    found = denominators(rows).droplevel(1).loc[["city", "young", "north"]]
    assert found["same_visits"].tolist() == pytest.approx([1, 0.7, 0.6], abs=0.06)
    assert not found["advised"].any()


def test_a_multiple_of_the_series_is_the_same_visits():
    counts = poisson(2000 * BUSY, 600)
    row = denominators(frame(counts, total=5 * counts + poisson(50, 600, 1))).iloc[0]
    assert (row["share"] < 0.2, row["same_visits"] > 0.95, row["advised"]) == (True, True, False)


def test_new_yorks_respiratory_visits_are_not_divided_by_each_other(tmp_path):
    rows = tocsin.read_counts(shared("data/files/nyc_ed_resp.xlsx"))
    found = tocsin.profile(rows, forecasters="ewma")
    assert not found.denominators["advised"].any()
    assert not (found.denominators["advantage_low"] > 0.1).any()
    found.write_report(tmp_path / "page.html")
    assert "a share would hide an outbreak" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("own", "other", "advised"),
    [
        ("Respiratory / Bronx", "Respiratory / Citywide", False),
        ("Seoul", "Gyeonggi", False),
        ("Respiratory / Bronx", "Injury / Bronx", True),
        ("X", "All ED visits", True),
    ],
)
def test_without_a_surge_only_what_is_plainly_something_else_is_advised(own, other, advised):
    rows = pd.concat(
        [frame(poisson(2000 * BUSY, 600), own), frame(poisson(9000 * BUSY, 600, 1), other)]
    )
    found = denominators(rows, details=2, forecasters="ewma").loc[own]
    assert found["lifted"].isna().all()
    assert found["advised"].any() == advised


def test_a_study_warns_of_a_share_that_hides_the_greatest_surge(recwarn):
    options = {"shape": "spike", "size": 3, "trials": 10, "workers": 1}
    rows = frame(poisson(200 * EPIDEMIC, 600))
    tocsin.evaluate(rows.assign(total=poisson(2000, 600, 1)), "ears_c1", **options)
    assert not [one for one in recwarn if "greatest surge" in str(one.message)]
    with pytest.warns(tocsin.InputWarning, match="does not show the counts' greatest surge"):
        tocsin.evaluate(rows.assign(total=poisson(2000 * EPIDEMIC, 600, 1)), "ears_c1", **options)
