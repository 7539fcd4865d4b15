"""Rare diseases through the daily flow: omitted zeros, least excesses, recoding and priority."""

import pandas as pd
import pytest

import tocsin
from support.data import shared
from support.feeds import LAST, assert_same_scores, headline, line_list, score, source, table, where

KEYS = ("syndrome",)


def with_botulism(cases, earlier=1, day=LAST):
    rows = table({"fever": 60, "cough": 40, "botulism": 0}, KEYS, seed=2)
    rows.loc[where(rows, "2023-02-01", "2023-02-01", syndrome="botulism"), "count"] = earlier
    rows.loc[where(rows, day, day, syndrome="botulism"), "count"] = cases
    return rows


@pytest.mark.parametrize("earlier", [1, 0], ids=["seen before", "never seen"])
def test_omitted_zeros_are_recognised_and_a_gap_in_the_whole_feed_stays_missing(project, earlier):
    rows = with_botulism(3, earlier)
    rows = rows[(rows["count"] > 0) & (rows["date"] != "2023-03-15")]
    project.write("tocsin.toml", source(*KEYS))
    project.write("inbox/history.csv", rows[~where(rows)])
    project("run", "--date", "2023-04-10")
    project.write("inbox/today.csv", rows[where(rows)])
    result = project("run", "--date", LAST)
    assert (score(project, "botulism").count, score(project, "botulism").level) == (3, "red")
    assert "leave out their zero rows" in result.err
    assert "leave out their zero rows" in project.report(LAST)
    assert "stopped" not in result.err
    gap = project.export("scores").query("date == '2023-03-15'")
    assert (len(gap), gap["count"].count()) == (3, 0)
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())
    result = project("run", "--date", LAST, "--no-absent-is-zero")
    assert "1 not scored: botulism (3)" in headline(result)
    direct = project("detect", project.path / "inbox", "--no-absent-is-zero")
    assert_same_scores(project.export("scores"), direct.table())


def test_the_public_files_without_zero_rows(project):
    deaths = project("detect", shared("data/faults/zeros_omitted.csv"))
    assert tuple(deaths.table().iloc[-1][["count", "level"]]) == (15, "red")
    assert "leave out their zero rows" in deaths.err
    belgium = tocsin.read_counts(shared("data/files/belgium_covid_deaths.csv"))
    assert (belgium["series"].nunique(), belgium["count"].sum()) == (42, 11_858)
    assert len(belgium) > 0.98 * 42 * belgium["date"].nunique()


def test_a_red_below_min_excess_is_named_and_raised_late_once_it_grows(project, webhook):
    project.write("tocsin.toml", "min_excess = 3\n" + source(*KEYS))
    project.write("inbox/a.csv", with_botulism(3, day="2023-04-10")[lambda rows: ~where(rows)])
    result = project("run", "--date", "2023-04-10")
    assert "1 red and 0 yellow below min_excess: botulism (3)." in headline(result)
    digest = webhook.received[-1]
    assert "botulism" in digest["title"]
    for text in (result.out, project.report("2023-04-10"), digest["message"]):
        assert "red botulism: 3 visits" in text
        assert "no alerts" not in text.lower()
    assert "botulism (red, 2023-04-10)" in project("alerts", "--from", "2023-04-10").err
    project.write("inbox/a.csv", with_botulism(25, day="2023-04-10"))
    result = project("run", "--date", LAST)
    assert "1 red and 0 yellow on earlier days" in headline(result)
    assert "2023-04-10 RED botulism: 25 visits" in webhook.received[-1]["message"]
    assert "ended" not in webhook.received[-1]["message"] + project.report(LAST)
    log = project.export("alerts").query("series == 'botulism' and date == '2023-04-10'")
    assert list(log["event"]) == ["raised", "raised late"]


def test_a_priority_series_comes_first_whatever_its_excess_and_even_unscored(project):
    rows = with_botulism(3)
    rows.loc[where(rows, syndrome=["fever", "cough"]), "count"] = [300, 75]
    project.write("inbox/a.csv", rows)
    project.write("inbox/b.csv", f"date,syndrome,count\n2023-04-10,anthrax,0\n{LAST},anthrax,1\n")
    rules = "[[rules]]\nmatch = ['bot*', 'anthrax']\npriority = true\n"
    rules += "[[rules]]\nmatch = 'cough'\nmin_excess = 50\n"
    project.write("tocsin.toml", source(*KEYS, more="min_excess = 10") + rules)
    line = headline(project("run", "--date", LAST))
    assert line.startswith("Cases in priority series without a score: anthrax (1). 2 red")
    assert "below min_excess: cough (75)" in line
    listed = project("alerts", "--from", LAST, "--format", "csv").table()
    assert listed[["series", "rank"]].to_numpy().tolist() == [["botulism", 1], ["fever", 2]]


@pytest.mark.parametrize(
    "form",
    ["line list", "table", "out of order", "table, first ever", "table, first ever, out of order"],
)
def test_recoded_visits_are_withdrawn_and_count_once(project, form):
    rows, listed = with_botulism(6, earlier=int("first ever" not in form)), "table" not in form
    late = "out of order" in form
    recoded = rows[where(rows)].assign(count=lambda day: day["count"] + [6, 0, -6])

    def write(name, part):
        project.write(f"inbox/{name}.csv", line_list(part) if listed else part[part["count"] > 0])

    project.write("tocsin.toml", source(*KEYS, listed=listed))
    write("history_2023-04-11", rows[~where(rows)])
    files = [("day_2023-04-12", rows[where(rows)]), ("corrected_2023-04-13", recoded)]
    for name, part in files[:: -1 if late else 1]:
        write(name, part)
        result = project("run", "--date", LAST)
    today = project.export("scores").query("date == @LAST").set_index("series")
    assert today["count"].sum() == rows.loc[where(rows), "count"].sum()
    assert tuple(today.loc["botulism", ["count", "level"]]) == (0, "normal")
    events = project.export("alerts").query("series == 'botulism' and date == @LAST")["event"]
    assert list(events) == ["raised", "withdrawn"] * (not late)
    assert "Warning" not in result.err
    then = project.export("observations", "--as-of", "2023-04-12")
    assert list(then.query("series == 'botulism' and date == @LAST")["count"]) == [6]
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())


def test_a_file_with_one_correction_withdraws_nothing_else(project):
    rows = table({"botulism": 0.03, "measles": 0.03}, KEYS)
    rows.loc[where(rows), "count"] = 3
    project.write("tocsin.toml", source(*KEYS))
    project.write("inbox/ed_2023-04-12.csv", rows[rows["count"] > 0])
    project.write("inbox/ed_2023-04-13.csv", f"date,syndrome,count\n{LAST},botulism,25\n")
    assert headline(project("run", "--date", LAST)).startswith("2 red")
    assert [score(project, name).count for name in ("botulism", "measles")] == [25, 3]
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())


@pytest.mark.parametrize("late_day", ["2023-04-09", "2023-04-10"])
def test_a_late_case_in_the_next_days_list_erases_no_cluster(project, late_day):
    rows = table({"botulism": 0, "salmonella": 1.5}, KEYS)
    rows.loc[where(rows, "2023-04-10"), "count"] = [4, 0, 1, 2]
    late = pd.DataFrame({"date": [pd.Timestamp(late_day)], "syndrome": "salmonella"})
    project.write("tocsin.toml", source(*KEYS, listed=True))
    project.write("inbox/ed_2023-04-11.csv", line_list(rows[~where(rows)]))
    project.write("inbox/ed_2023-04-12.csv", pd.concat([line_list(rows[where(rows)]), late]))
    project("run", "--date", "2023-04-10")
    assert score(project, "botulism", "2023-04-10").level == "red"
    assert_same_scores(
        project.export("scores").query("date < @LAST"),
        project("detect", project.path / "inbox").table().query("date < @LAST"),
    )


def test_under_a_filter_a_day_without_a_case_is_zero_and_recoding_withdraws(project):
    means = {
        (site, name): mean for site in "AB" for name, mean in (("fever", 30), ("botulism", 0.02))
    }
    rows = table(means, ("hospital", "syndrome"), seed=1)
    rows.loc[where(rows, "2023-04-10", syndrome="botulism"), "count"] = [0, 7, 0, 0]
    settings = source("hospital", listed=True, more="where = 'syndrome=botulism'")
    project.write("tocsin.toml", settings)
    project.write("inbox/ed_2023-04-10.csv", line_list(rows[rows["date"] < "2023-04-10"]))
    project.write("inbox/ed_2023-04-11.csv", line_list(rows[rows["date"] == "2023-04-10"]))
    assert headline(project("run", "--date", "2023-04-10")) == "No alerts among 2 series scored."
    project.write("inbox/ed_2023-04-12.csv", line_list(rows[where(rows)]))
    assert headline(project("run", "--date", LAST)).startswith("1 red")
    project.write("inbox/ed_2023-04-13.csv", line_list(rows[where(rows)]).assign(syndrome="fever"))
    result = project("run", "--date", LAST)
    assert (headline(result), "Warning" in result.err) == (
        "No alerts among 2 series scored.",
        False,
    )
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())
    project.write("tocsin.toml", settings.replace("botulism", "botulsm"))
    assert "Did you mean" in project("detect", project.path / "inbox", code=2).err
    assert "no row meets" in project("run", code=1).err
