"""Which absent days are zeros, and which zeros are no counts."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, poisson
from support.feeds import LAST, line_list, table, where


@pytest.fixture
def read(tmp_path):
    def counts(*files, **options):
        for number, rows in enumerate(files):
            name, rows = rows if isinstance(rows, tuple) else ("ed", rows)
            rows.to_csv(tmp_path / f"{name}_2023-05-0{number + 1}.csv", index=False)
        return tocsin.read_counts(tmp_path, **options)

    return counts


@pytest.mark.parametrize("key", ["syndrome", "Kreis"])
@pytest.mark.parametrize("mean", [0.03, 0.3, 2])
def test_omitted_zeros_are_put_back(read, key, mean):
    rows = table({"a": 50, "b": mean}, [key], days=200)
    assert list(read(rows[rows["count"] > 0])["count"]) == list(rows["count"])


@pytest.mark.parametrize("mean", [0.3, 3, 6, 60])
@pytest.mark.parametrize("seed", range(5))
def test_days_that_sites_missed_are_not_taken_for_zeros(read, mean, seed):
    rows = table(dict.fromkeys("ABC", mean), seed=seed).sample(frac=0.8, random_state=seed)
    assert len(read(rows)) == len(rows)


def test_nor_are_weekends_or_the_days_before_a_new_definition(read):
    rows = table({"a": 50, "b": 40, "new": 30}, ["syndrome"])
    rows = rows[
        (rows["date"].dt.day_of_week < 5) & ~where(rows, "2000-01-01", "2023-04-01", syndrome="new")
    ]
    assert len(read(rows)) == len(rows)


def test_a_row_that_is_suppressed_or_set_aside_is_no_zero(read):
    rows = table({"a": 50, "b": 0.1}, ["syndrome"]).query("count > 0").astype({"count": "str"})
    days = rows.index[rows["syndrome"] == "b"][:2]
    rows.loc[days, "count"] = ["<5", "-1"]
    with pytest.warns(tocsin.InputWarning):
        counts = read(rows).query("series == 'b'").set_index("date")["count"]
    assert counts.count() == 98
    assert counts.reindex(rows.loc[days, "date"]).isna().all()


def levels(counts):
    scores = tocsin.detect(counts)
    return "".join(level[0] for level in scores.loc[scores["series"] == "x", "level"][-6:])


@pytest.mark.parametrize(
    ("key", "others", "cases", "said"),
    [
        ("hospital", 60, [58, 61, 66, 55, 60, 62], "uuuuuu"),
        ("Standort", 60, [58, 61, 66, 55, 60, 62], "rruuuu"),
        ("syndrome", 60, [58, 61, 66, 55, 60, 62], "rrrrrr"),
        ("Standort", 60, [3, 5, 9, 14, 22, 30], "rrrrrr"),
        ("Standort", 60, [12, 20, 35, 60, 90, 140], "rrrrrr"),
        ("hospital", 1.5, [18, 25, 21, 19, 22, 20], "rrrrrr"),
        ("hospital", 5, [25, 45, 70, 90, 130, 170], "rrrrrr"),
        ("hospital", 0.1, [14, 12, 15, 13, 16, 14], "rrrrrr"),
    ],
)
def test_a_start_is_told_from_an_outbreak(read, key, others, cases, said):
    rows = table({"a": others, "b": others, "x": 0}, [key])
    rows.loc[where(rows, "2023-04-06", **{key: "x"}), "count"] = cases
    assert levels(read(rows)) == said


def test_a_lone_series_that_goes_live_is_scored_again_without_its_zeros():
    live = poisson(60, 50)
    scores = tocsin.detect(frame(np.r_[np.zeros(60), live]))
    alone = tocsin.detect(frame(live, start="2023-03-03"))
    assert list(scores["p_value"][-22:]) == list(alone["p_value"][-22:])
    assert set(scores["level"][28:60]) == {"normal"}


KEYS = ("hospital", "syndrome")
DAY = pd.DataFrame(
    {
        "date": LAST,
        "hospital": list("AABBAAA"),
        "syndrome": ["flu", "rare", "flu", "rare", "flu", "flu", "rare"],
        "count": [9, 2, 8, 1, 2, 11, 25],
    }
)


@pytest.mark.parametrize(
    ("first", "second", "counts"),
    [
        (("all", [0, 1, 2, 3]), ("all", [0, 2, 3]), [9, 0, 8, 1]),
        (("all", [0, 1, 2, 3]), ("A", [5]), [11, 0, 8, 1]),
        (("upload", [0, 1]), ("upload", [2, 3]), [9, 2, 8, 1]),
        (("rare", [1, 3]), ("flu", [0, 2]), [9, 2, 8, 1]),
        (("A", [1]), ("A", [4]), [2, 0]),
        (("all", [0, 1]), ("all", [5]), [11, 0]),
        (("all", [0, 1]), ("all", [6]), [9, 25]),
    ],
    ids=[
        "sent again",
        "one site again",
        "other site",
        "other syndrome",
        "all recoded",
        "one left",
        "a correction",
    ],
)
def test_what_a_later_line_list_withdraws(read, first, second, counts):
    files = [(name, line_list(DAY.iloc[rows])) for name, rows in (first, second)]
    assert list(read(*files, line_list=True, series_column=KEYS)["count"]) == counts


def test_aliases_follow_chains_and_add_up_the_day_of_the_change(read):
    rows = table({"Old": 1, "mid": 1, "New": 1}, ["syndrome"], 2).assign(
        count=[5, 2, None, 1, None, 4]
    )
    counts = read(rows, aliases={"old": "Mid", "mid": "New"})
    assert counts[["series", "count"]].to_numpy().tolist() == [["New", 5], ["New", 7]]
    assert counts["date"].astype("str").iloc[-1] == LAST
    with pytest.raises(tocsin.InputError, match="circle"):
        read(rows, aliases={"a": "b", "b": "a"})
