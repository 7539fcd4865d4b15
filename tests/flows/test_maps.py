"""Clusters in the daily flow, over several mornings."""

import pandas as pd

from support.boards import board_of, seen, words_of
from support.feeds import LAST, assert_same_scores, headline, source, where
from support.maps import HIT, PLACES, town, with_cases

SETTINGS = source("ward", "syndrome", more="places = 'wards.csv'")
SCAN = "(clusters) / Fever"


def calm(rows, first):
    """So that chance raises no alert on these days."""
    return rows.assign(count=rows["count"].mask(where(rows, first), 8 + rows.index % 3))


def test_a_cluster_is_announced_when_it_is_new_or_grows(project, webhook):
    rows = with_cases(calm(town(), "2023-03-20"), [13, 14, 13, 13, 12, 8, 13])
    rows = with_cases(rows, [25], HIT[:1])
    project.write("tocsin.toml", SETTINGS + "clusters = { max_days = 14 }")
    project.write("wards.csv", PLACES)
    project.write("inbox/a.csv", rows)
    new, same, grown = (project("run", "--date", f"2023-04-{day:02}") for day in (9, 10, 11))
    assert headline(new).startswith("Red cluster of Fever: ")
    assert "325 visits since 2023-04-05 in" in webhook.received[0]["message"]
    assert headline(same).startswith(
        "No new alerts among 36 series scored. Red cluster of Fever, ann"
    )
    assert ['class="map"' in project.report(f"2023-04-{day:02}") for day in (9, 10, 11)] == [
        True,
        False,
        True,
    ]
    assert "Event 1 is led by B2 / Fever. Cluster, red:" in grown.out
    events = project.export("events").query("date >= '2023-04-09'")
    assert (events["event"].nunique(), list(events["lead"])) == (1, [SCAN, SCAN, "B2 / Fever"])
    assert set(events["series"].iloc[0].split("; ")) == {SCAN, *(f"{one} / Fever" for one in HIT)}
    direct, stored = project("clusters").table(), project.export("clusters")
    shared = [name for name in direct if name != "syndrome"]
    pd.testing.assert_frame_equal(stored[shared], direct[shared])
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())
    real = project("note", events["event"].iloc[0], "A school.", "--status", "real", "--by", "Kim")
    assert "A2 / Fever" in real.out + real.err
    with board_of(project) as board:
        assert "In cluster 1: B2" in seen(board, "/")
        assert "325 visits since 2023-04-05" in seen(board, "/", date="2023-04-09")
        assert "Its 6 series" in seen(
            board, "/event", name=events["event"].iloc[0], date="2023-04-09"
        )
        assert "No group of neighbouring places" in seen(
            board, "/series", name=SCAN, date="2023-04-02"
        )
        assert "too little history" in seen(board, "/maps", date="2023-01-09")
        assert "36 series" in seen(board, "/feeds")


def test_faults_of_the_map_are_told_and_stop_no_scoring(project):
    rows = with_cases(calm(town(), "2023-04-01"), [14, 14, 14, 14])
    marked = {"B2": "<b>B2</b>", "F6": "F 66"}
    project.write("tocsin.toml", SETTINGS + "clusters = { method = 'permutation', max_days = 7 }")
    project.write("inbox/a.csv", rows.replace({"ward": marked}))
    places = PLACES.replace({"place": {"B2": marked["B2"]}})
    project.write("wards.csv", places.assign(latitude=places["latitude"] + 100))
    failed = project("run", "--date", LAST, code=1)
    assert "Could not look for clusters in 'ed'" in failed.err
    assert "36 series scored" in failed.out
    assert "No alerts" not in failed.out
    project.write("wards.csv", places)
    result = project("backfill", "--from", "2023-04-01", "--to", LAST)
    assert "1 name matches no place" in result.err
    assert project.export("clusters")["date"].min() <= "2023-04-04"
    page = project.report("backfill-2023-04-01-to-2023-04-11")
    assert "<b>" not in page
    assert "280 visits since 2023-04-08" in words_of(page)
