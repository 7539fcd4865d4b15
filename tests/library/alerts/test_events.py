"""`tocsin.events` as a caller meets it."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, shared
from support.feeds import LAST, table, where

P_VALUES = {"R": 1e-6, "r": 0.005, "y": 0.03, ".": 0.5}


def said(**levels):
    """Series such as fever_North, with a letter for each day."""
    parts = [
        frame(
            [10 + 20 * (code != ".") for code in codes],
            name.replace("_", " / "),
            p_value=[P_VALUES[code] for code in codes],
        )
        for name, codes in levels.items()
    ]
    rows = pd.concat(parts, ignore_index=True).assign(expected=10.0, method="m")
    p_value = rows["p_value"]
    return rows.assign(
        level=np.select([p_value < 0.01, p_value < 0.05], ["red", "yellow"], "normal")
    )


def of_file(path, rows, reading=(), **options):
    rows.to_csv(path / "a.csv", index=False)
    scores = tocsin.detect(tocsin.read_counts(path / "a.csv", **dict(reading)))
    return tocsin.events(scores, **options).query(f"date >= '{LAST}' and level == 'red'")


def test_new_yorks_twelfth_of_march_is_one_event():
    counts = tocsin.read_counts(shared("data/files/nyc_ed_resp.xlsx"))
    scores = tocsin.detect(counts, holidays="US")
    found = tocsin.events(scores)
    (event,) = found.query("'2020-03-12' <= date <= '2020-03-12'").itertuples()
    assert "Citywide" in event.lead
    assert event.summary.startswith("Respiratory: citywide, ")
    assert "ages 18-64" in event.summary
    spread = found.query("'2020-03-10' <= date <= '2020-03-20'")
    assert spread["lead"].str.contains("Citywide").all()
    alerts = (
        tocsin.triage(scores)
        .query("'2020-03-12' <= date <= '2020-03-12' and alert")
        .sort_values("rank")
    )
    assert event.series == list(alerts["series"])
    assert found.query("'2020-03-09' <= date <= '2020-03-30'")["event"].nunique() == 1
    scores.attrs.clear()  # as after a way through CSV
    assert event.summary in set(tocsin.events(scores)["summary"])


def test_the_brussels_bombings_lead_their_day():
    keys = ["region", "province", "age", "sex"]
    counts = tocsin.read_counts(shared("data/files/belgium_deaths_by_key.csv.gz"), roll_up=keys)
    found = tocsin.events(tocsin.detect(counts[counts["date"] <= "2016-03-22"], holidays="BE"))
    (event,) = found.query("'2016-03-22' <= date <= '2016-03-22'").itertuples()
    assert event.summary.startswith("Brussels, ages 25-44")
    assert event.count == 12
    assert event.began >= pd.Timestamp("2016-03-15")  # chance alerts among 700 series are daily


def test_an_event_keeps_its_name_across_two_days_without_an_alert():
    scores = said(fever_North="Rr..y...r", fever_South=".R.R.....", rash_North="yy.y.....")
    found = tocsin.events(scores, strata="2")
    days = found.groupby("event", sort=False)["date"].agg(
        lambda own: "".join(map(str, own.dt.day - 2))
    )
    assert list(days) == ["0134", "013", "8"]
    assert found["series"][2] == ["fever / South", "fever / North"]
    for last in found["date"].unique():
        early = tocsin.events(scores[scores["date"] <= last], strata="2")
        pd.testing.assert_frame_equal(early, found[found["date"] <= last])


def test_chance_alerts_in_a_large_family_prolong_no_event():
    quiet = {f"fever_{n}": "." * n + "y" + "." * (11 - n) for n in range(12)}
    found = tocsin.events(said(**quiet, fever_North="........RRR."), strata="2")
    assert found["began"].iloc[-1] == found.query("level == 'red'")["date"].min()


def test_syndromes_stay_apart_and_point_to_each_other_where_they_share_a_place():
    scores = said(
        fever_North=".RR",
        fever_South="..R",
        rash_North="..R",
        cough_East="..R",
        flu_South="R..",
        flu_East="...",
    )
    found = tocsin.events(scores, strata="2")
    illness = dict(zip(found["event"], found["lead"].str.split().str[0], strict=True))
    related = {
        illness[row.event]: {illness[name] for name in row.related}
        for row in found[found["date"] == found["date"].max()].itertuples()
    }
    assert related == {"fever": {"rash", "flu"}, "rash": {"fever"}, "cough": set()}


@pytest.fixture
def towns():
    """Fever has risen among the children of three towns, most of all in Bree."""
    keys = [
        (s, t, a)
        for s in ("fever", "rash")
        for t in ("Ash", "Bree", "Cole")
        for a in ("0-17", "18-64", "65+")
    ]
    rows = table(dict.fromkeys(keys, 40), ("syndrome", "town", "age"))
    rows.loc[where(rows), "count"] = 40
    rows.loc[where(rows, syndrome="fever", age="0-17"), "count"] = [130, 170, 140]
    return rows


def test_a_key_is_a_stratum_if_it_is_named_or_rolled_up(tmp_path, towns):
    assert len(of_file(tmp_path, towns)) == 3
    (event,) = of_file(tmp_path, towns, strata=["Town", "age"]).itertuples()
    assert event.summary == "fever: Bree, ages 0-17; also Cole, Ash"
    (event,) = of_file(tmp_path, towns, {"roll_up": ["town", "age"]}).itertuples()
    assert event.summary == "fever: ages 0-17, highest in Bree"
    with pytest.raises(tocsin.InputError, match="Did you mean 'town'"):
        of_file(tmp_path, towns, strata="twon")


def test_a_sum_of_syndromes_does_not_join_them(tmp_path, towns):
    found = of_file(tmp_path, towns, {"roll_up": ["syndrome", "town", "age"]})
    assert sorted(lead.split()[0] for lead in found["lead"]) == ["All", "fever"]


@pytest.mark.parametrize(
    ("key", "values", "strata"),
    [("agent", ["A", "B"], ()), ("x", ["Measles", "B"], ()), ("x", ["A", "B"], "!x")],
)
def test_diseases_with_a_total_row_stay_apart(tmp_path, key, values, strata):
    rows = table(dict.fromkeys([*values, "Total"], 20), (key,))
    rows.loc[where(rows), "count"] = 90
    assert len(of_file(tmp_path, rows, strata=strata)) == 3


def test_a_sum_leads_where_most_of_its_parts_are_red():
    scores = said(flu_All="rr", flu_A="RR", flu_B="r.", flu_C="ry", flu_D="..")
    assert list(tocsin.events(scores)["lead"]) == ["flu / All", "flu / A"]


def test_a_priority_yellow_puts_its_event_first_and_hides_no_red():
    scores = said(rash_A="R", fever_A="y", fever_B="r")
    first = tocsin.events(
        scores, rules=[{"match": "fever / A", "priority": True}], strata="2"
    ).iloc[0]
    assert (first["level"], first["series"]) == ("red", ["fever / B", "fever / A"])


def test_columns_are_strata_only_if_so_named_or_one_is_for_everyone(tmp_path, towns):
    wide = towns.query("syndrome == 'fever' and age == '0-17'").pivot(
        index="date", columns="town", values="count"
    )
    assert len(of_file(tmp_path, wide.reset_index())) == 3
    assert len(of_file(tmp_path, wide.reset_index(), strata="columns")) == 1
    (event,) = of_file(tmp_path, wide.assign(Statewide=wide.sum(axis=1)).reset_index()).itertuples()
    assert event.summary == "Statewide, highest in Bree"


def test_priority_and_min_excess_apply_and_no_alerts_make_an_empty_table():
    scores = said(a="R", b="y")
    assert list(tocsin.events(scores, 99, [{"match": "b", "priority": True}])["lead"]) == ["b"]
    assert list(tocsin.events(said(a="."))) == list(tocsin.events(scores))
