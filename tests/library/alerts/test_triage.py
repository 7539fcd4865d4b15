"""`tocsin.triage` as a caller meets it."""

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

import tocsin
from support.data import frame, panel


def said(levels, series="a", count=30.0, p_value=0.001):
    names = [{"r": "red", "y": "yellow", "n": "normal", "u": "unscored"}[code] for code in levels]
    rows = frame([count] * len(names), series, level=names, expected=10.0, method="m")
    return rows.assign(p_value=np.where(rows["level"] == "unscored", np.nan, p_value))


def test_q_values_are_benjamini_hochbergs_within_each_day_and_method():
    rows = panel(45, **{f"s{number}": 30 for number in range(40)})
    rows.loc[rows.index % 50 == 0, "count"] = np.nan
    ranked = tocsin.triage(tocsin.detect(rows, ["essence", "ears_c3"])).dropna(subset="p_value")
    for _, day in ranked.groupby(["date", "method"]):
        np.testing.assert_allclose(
            day["q_value"], multipletests(day["p_value"], method="fdr_bh")[1]
        )


def test_consecutive_alerts_make_an_episode_that_outlasts_a_closed_weekend():
    ranked = tocsin.triage(pd.concat([said("nryuurnnr" + "u" * 7 + "r"), said("rn", "b")]))
    assert "".join(word[:1] or "." for word in ranked["episode"]) == ".nc..ce.n.......n" + "ne"
    assert ranked["episode_start"].iloc[5] == ranked["date"].iloc[1]


def test_rank_weighs_evidence_and_excess_and_small_alerts_can_be_left_out():
    rows = pd.concat(
        [
            said("r", "few cases", 13),
            said("y", "yellow", 5000, 0.011),
            said("r", "many cases", 300),
            said("r", "certain", 13, 1e-9),
        ]
    )
    order = list(tocsin.triage(rows).sort_values("rank")["series"])
    assert order == ["certain", "many cases", "few cases", "yellow"]
    kept = tocsin.triage(rows, min_excess=5)
    assert list(kept["alert"]) == [False, True, True, False]
    assert list(kept["level"]) == list(rows["level"])


def test_rules_give_priority_and_a_least_excess_of_their_own():
    rows = pd.concat([said("r", "big", 90), said("y", "severe", 11), said("r", "dull", 30)])
    rules = [{"match": "sev*", "priority": True}, {"match": "dull", "min_excess": 25}]
    assert list(tocsin.triage(rows, 5, rules)["rank"].fillna(0)) == [2, 1, 0]
