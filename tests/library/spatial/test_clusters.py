"""`tocsin.clusters` and its command: from series to places, and the table that comes out."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.commands import Folder, command
from support.data import shared
from support.feeds import LAST
from support.maps import HIT, PLACES, town, with_cases

ROWS = with_cases(town(), [14, 14, 14, 14])
COUNTS = ROWS.drop(columns="syndrome").rename(columns={"ward": "series"})


def best(counts, places=PLACES, **options):
    return tocsin.clusters(counts, places, since=LAST, **options).iloc[0]


def test_a_row_tells_where_since_when_and_how_rare():
    row = best(COUNTS)
    assert (sorted(row["series"]), row["first_day"]) == (sorted(HIT), pd.Timestamp("2023-04-08"))
    assert (row["observed"], row["expected"]) == (5 * 4 * 14, pytest.approx(5 * 4 * 9, rel=0.1))
    assert row["ratio"] == row["observed"] / row["expected"]
    assert row["recurrence_days"] == 1 / row["p_value"] > 1000
    assert len(best(COUNTS, max_places=2)["places"]) <= 2


def test_each_syndrome_is_scanned_apart_and_summed_over_its_strata(tmp_path):
    rows = with_cases(town(("Fever", "Rash")), [14, 14, 14, 14])
    young = rows.assign(age="0-17", count=np.random.default_rng(0).binomial(rows["count"], 0.5))
    old = rows.assign(age="18+", count=rows["count"] - young["count"])
    path = Folder(tmp_path).write("a.csv", pd.concat([young, old]))
    for given, options in (({}, {"strata": "age"}), ({"roll_up": ["age", "ward"]}, {})):
        found = tocsin.clusters(tocsin.read_counts(path, **given), PLACES, since=LAST, **options)
        first = found.drop_duplicates("syndrome").set_index("syndrome")
        assert (first["observed"]["Fever"], sorted(first["places"]["Fever"])) == (280, sorted(HIT))
        assert first["p_value"]["Fever"] < 0.001 < 0.05 < first["p_value"].get("Rash", 1)


@pytest.mark.parametrize(
    "counts",
    [
        COUNTS.rename(columns={"series": "place"}),
        ROWS.rename(columns={"ward": "place", "syndrome": "series"}),
        COUNTS.assign(series="Fever / " + COUNTS["series"]),
    ],
)
def test_the_place_may_be_a_column_or_part_of_a_name(counts):
    assert best(counts)["p_value"] == best(COUNTS)["p_value"]


def test_names_without_a_place_are_listed_with_their_cases():
    places = PLACES.assign(place="Ward " + PLACES["place"])
    counts = COUNTS.assign(series=("Ward " + COUNTS["series"]).replace({"Ward F6": "Wrd F6"}))
    cases = COUNTS.loc[COUNTS["series"] == "F6", "count"].sum()
    with pytest.warns(
        tocsin.InputWarning, match=rf"'Wrd F6' \({cases} cases; did you mean 'Ward F6'"
    ):
        best(counts, places)
    with pytest.raises(tocsin.InputError, match="no place has the name of any in the counts"):
        best(COUNTS, places)


def test_weeks_have_a_recurrence_in_days():
    weeks = pd.Timestamp(LAST) + 7 * (COUNTS["date"] - pd.Timestamp(LAST))
    row = best(COUNTS.assign(date=weeks))
    assert set(row["places"]) >= set(HIT)
    assert row["recurrence_days"] == 7 / row["p_value"]


def test_too_short_a_history_is_no_quiet_map():
    with pytest.warns(tocsin.InputWarning, match="was not scanned"):
        assert tocsin.clusters(COUNTS[COUNTS["date"] > "2023-04-01"], PLACES).empty


def test_the_command_gives_satscans_answer_from_its_files():
    files = shared("reference/satscan")
    flags = ("--method", "permutation", "--max-km", 3, "--max-days", 7, "--no-weekday")
    found = command("clusters", files / "NYCfever.cas", "--places", files / "NYCfever.geo", *flags)
    found, known = found.table()[:3], pd.read_csv(files / "clusters.csv")[:3]
    assert found["statistic"].tolist() == pytest.approx(known["statistic"].tolist(), abs=1e-5)
    assert set(found["places"][0].split("; ")) == set(known["places"][0].split("|"))


def test_the_spellings_of_a_place_are_one():
    halves = [
        COUNTS.assign(count=COUNTS["count"] // 2),
        COUNTS.assign(count=-(-COUNTS["count"] // 2), series=COUNTS["series"].str.lower()),
    ]
    assert best(pd.concat(halves))["observed"] == best(COUNTS)["observed"]


def test_one_places_known_outbreak_stops_no_other_from_learning():
    growing = town(days=300).drop(columns="syndrome").rename(columns={"ward": "series"})
    growing["count"] += (growing["series"] < "C") * np.tile(np.arange(300) // 30, 36)
    rule = {"match": "F6", "outbreaks": [["2022-09-01", LAST]]}
    plain, ruled = (
        tocsin.clusters(growing, PLACES, rules=rules).query("p_value < 0.01")["date"].nunique()
        for rules in ([], [rule])
    )
    assert ruled <= plain + 3
