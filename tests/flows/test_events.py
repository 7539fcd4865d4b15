"""Events and their context in a run: over several mornings, and with late data and new settings."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.commands import Folder
from support.data import frame, panel, poisson, shared
from support.feeds import LAST, headline, source, table, where
from support.runs import artifacts, last_run

NAME = "<b>Ash</b>"
KEYS = ("syndrome", "town")


def outbreak(first="2023-04-08"):
    """Fever in two towns, and on the last day rash in one of them."""
    means = {(s, t): 50 for s in ("fever", "rash") for t in (NAME, "Bree", "Cole")}
    rows = table(means, KEYS)
    rows.loc[where(rows, "2023-04-01"), "count"] = 50
    rows.loc[where(rows, first, syndrome="fever", town=[NAME, "Bree"]), "count"] = 120
    rows.loc[where(rows, syndrome="rash", town="Bree"), "count"] = 100
    return rows


def page_of(browser, project, name, width=1200):
    page = browser.new_context(viewport={"width": width, "height": 800}, offline=True).new_page()
    page.goto((project.path / "reports" / f"{name}.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def test_new_yorks_mornings(project, browser, webhook, monkeypatch):
    project("init", shared("data/files/nyc_ed_resp.xlsx"), "--holidays", "US")
    assert headline(project("run", "--date", "2020-03-12")).startswith("1 event: ")
    (card,) = page_of(browser, project, "2020-03-12", 360).locator("#alerts .card").all()
    assert card.locator("h3").inner_text().count("Respiratory: citywide, ") == 1
    assert "18-64" in card.locator("h3").inner_text()
    day = project.export("scores").query("date == '2020-03-12'").set_index("series")
    adults = day.loc["Respiratory / Queens / Ages 18-64 years"]
    cell = card.locator(".grid tr", has_text="Queens").locator("td").nth(3).inner_text()
    assert cell.startswith(f"+{adults['count'] - adults['expected']:.0f}")
    assert card.locator("details tbody tr").count() == day["level"].isin(["red", "yellow"]).sum()
    assert not card.locator("details table").is_visible()
    assert webhook.received[-1]["message"].count("\n- 2020-03-12 RED") == 1

    result = project("run", "--date", "2020-03-30")
    page = page_of(browser, project, "2020-03-30")
    for text in (result.out, page.inner_text("#high"), webhook.received[-1]["message"]):
        assert "Citywide / All age groups: 4,072 counted, " in text
        assert "times the usual 1," in text
    assert "Still high: Respiratory / Citywide / All age groups" in page.inner_text("#headline")
    page.click("a[rel=prev]")
    assert "2020-03-29" in page.inner_text("h1")
    page.click("text=All reports")
    assert page.locator("tr").count() == 3
    page.click("text=2020-03-12")
    assert page.inner_text("#headline").startswith("1 event: ")


@pytest.mark.tasks
def test_every_output_leads_with_the_events_that_the_library_finds(project, browser, webhook):
    project.write("tocsin.toml", "holidays = 'US'\n" + source(*KEYS, more="roll_up = 'town'"))
    rows = outbreak()
    path = project.write("inbox/a.csv", rows[~where(rows, "2023-03-20", "2023-03-24", town="Cole")])
    result = project("run", "--date", LAST)
    scores = tocsin.detect(tocsin.read_counts(path, roll_up="town"), holidays="US")
    wanted = tocsin.events(scores).astype({"date": "str"})
    stored = pd.read_parquet(project.path / "exports/events.parquet").astype({"date": "str"})
    assert list(stored) == list(wanted)
    for name in ("date", "lead", "summary", "rank", "usual", "trend"):
        assert list(stored[name]) == list(wanted[name])
    context = project.export("context")
    np.testing.assert_allclose(context["usual"], tocsin.triage(scores)["usual"], rtol=1e-6)

    fever, rash = project.export("events").query("date == @LAST").itertuples()
    assert (len(fever.series.split("; ")), fever.related, rash.related) == (
        3,
        rash.event,
        fever.event,
    )
    assert set(project("alerts", "--from", LAST, "--format", "csv").table()["event"]) == {
        fever.event,
        rash.event,
    }
    assert json.loads(artifacts(last_run(project))["events"])[0]["series"] == "3"
    assert fever.summary in result.out.splitlines()[3]
    assert fever.summary in project("alerts").out.splitlines()[1]
    assert webhook.received[-1]["message"].splitlines()[2] == "Events:"
    page = page_of(browser, project, LAST)
    assert page.locator("#alerts .card").count() == 2
    assert NAME in page.locator(".grid").first.inner_text()
    assert page.locator("main b").count() == 0
    assert page.locator(".related a").first.get_attribute("href") == f"#{rash.event}"


def test_mornings_give_the_events_of_one_run_and_late_counts_rename_none(
    project, tmp_path, monkeypatch
):
    rows, once = outbreak(), Folder(tmp_path / "once")
    for one in (project, once):
        one.write("tocsin.toml", source(*KEYS, more="strata = 'town'"))
    for day in ("2023-04-08", "2023-04-10", LAST):
        project.write(f"inbox/{day}.csv", rows[rows["date"] <= day])
        project("run", "--date", day)
    once.write("inbox/all.csv", rows)
    with monkeypatch.context() as patch:  # in many spans
        patch.setattr("tocsin.tasks.warehouse.events.SERIES_DAYS", 0)
        patch.setattr("tocsin.tasks.warehouse.events.FEWEST_DAYS", 3)
        once("run", "--date", LAST)
    before = project.export("events")
    pd.testing.assert_frame_equal(before, once.export("events"))

    project.write("inbox/2023-04-12.csv", outbreak("2023-04-06"))
    project("run", "--date", LAST)
    fever = project.export("events").query("date >= '2023-04-06' and summary.str.contains('fever')")
    assert set(fever["event"]) == {before.query("date == @LAST")["event"].iloc[0]}
    assert (len(fever), set(fever["began"])) == (6, {"2023-04-06"})

    project.write("tocsin.toml", source(*KEYS, more="strata = 'twon'"))
    assert "Did you mean 'town'?" in project("run", "--date", LAST).err
    assert len(project.export("events").query("date == @LAST")) == 3
    project("run", "--date", LAST, "--min-excess", "1000")
    assert project.export("events").empty


def test_no_outbreak_hides_behind_another_of_its_event(project, browser, webhook):
    """One on a missed day behind a lesser one today, and then a new one behind a running one."""
    rows = table({("flu", town): 20 for town in ("Ash", "Bree", "Cole", "Dale")}, KEYS)
    rows.loc[where(rows, "2023-04-01"), "count"] = 20
    rows.loc[where(rows, "2023-04-07", "2023-04-07", town="Ash"), "count"] = 150
    rows.loc[where(rows, "2023-04-08", "2023-04-09", town="Bree"), "count"] = 40
    rows.loc[where(rows, "2023-04-10", town="Cole"), "count"] = 300
    rows.loc[where(rows, town="Dale"), "count"] = 60
    project.write("tocsin.toml", source(*KEYS, more="strata = 'town'"))
    project.write("inbox/a.csv", rows)
    project("run", "--date", "2023-04-06")
    for day, section, words in (
        ("2023-04-09", "earlier", ["flu / Ash", "150", "flu / Bree"]),
        (LAST, "alerts", ["flu / Cole", "Newly red: flu / Dale (60 against 20)"]),
    ):
        out = project("run", "--date", day).out
        card = page_of(browser, project, day).inner_text(f"#{section} .card .words")
        for text in (out, card, webhook.received[-1]["message"]):
            assert [word for word in words if word not in text] == []


def test_chance_keeps_still_high_out_of_the_headline():
    from tocsin.alerts.triage import checked_triage
    from tocsin.reports.stories import beyond_chance

    rows = checked_triage(tocsin.detect(panel(300, **{f"s{n}": 20 for n in range(300)})), 0, ())
    high = rows[rows["still_high"]]
    assert high["date"].nunique() > 50
    assert beyond_chance(high, 300)["date"].nunique() < 15


def test_a_peak_whose_last_complete_day_was_red_is_still_high(project):
    counts = [*poisson(100, 100), 150, 200, 260, 330, 400, 150, 100]
    project.write("tocsin.toml", "provisional_days = 2")
    first = project("run", project.write("a.csv", frame(counts)))
    assert re.search(r"2023-04-16 +1 +a +red +400", first.out)  # no report has shown it
    project("run", "--date", "2023-04-17")
    assert "Still high: a (400)" in headline(project("run"))


def test_an_event_that_late_counts_join_to_a_chance_alert_keeps_its_name():
    from tocsin.alerts.linking import event_rows
    from tocsin.alerts.strata import labels_from_names, standings
    from tocsin.alerts.triage import checked_triage

    def found(north, known=None):
        rows = pd.concat(
            [
                frame([30] * 4, "gi / North", p_value=north),
                frame([30] * 4, "gi / Bay", p_value=[0.5, 0.04, 0.5, 0.5]),
            ]
        )
        rows["level"] = pd.cut(
            rows["p_value"], [0, 0.01, 0.05, 1], labels=["red", "yellow", "normal"]
        ).astype("str")
        rows = checked_triage(rows.assign(expected=10.0, method="m"), 0, ())
        standing = standings(labels_from_names(set(rows["series"])), {}, lambda _: ["2"])
        return event_rows(rows[rows["alert"]], standing, known)

    before = found([0.5, 0.5, 0.5, 1e-6])
    days = (before[["date", "began"]].to_numpy("datetime64[D]").astype(int)).tolist()
    known = {
        (family, day): (name, began)
        for family, name, (day, began) in zip(before["family"], before["event"], days, strict=True)
    }
    assert before["event"].nunique() == 2
    assert set(found([1e-6, 0.5, 1e-6, 1e-6], known)["event"]) == {before["event"].iloc[-1]}


def test_a_grid_holds_a_third_key_at_the_leads_value(project):
    means = {
        (town, age, sex): 40
        for town in "AB"
        for age in ("0-17", "18+")
        for sex in ("female", "male")
    }
    rows = table(means, ("town", "age", "sex"))
    rows.loc[where(rows, "2023-01-01"), "count"] = 40
    rows.loc[where(rows, town="A", sex="female"), "count"] = 100
    rows.loc[where(rows, town="A", sex="male"), "count"] = 30
    project.write("tocsin.toml", "strata = ['town', 'age', 'sex']")
    project("run", project.write("a.csv", rows))
    assert "Count minus expected, female only" in project.report(LAST)
    assert project.report(LAST).count('<td class="red">+60 ') == 2


def test_init_suggests_strata_by_their_names(project):
    rows = table(
        {("fever", "North", "0-17", "F"): 9, ("rash", "South", "18+", "M"): 9},
        ("syndrome", "Hospital", "age_category", "sex"),
    )
    project("init", project.write("a.csv", rows))
    assert (
        '\nstrata = ["Hospital", "age_category", "sex"]'
        in (project.path / "tocsin.toml").read_text()
    )


def test_a_quiet_day_shows_a_slow_rise_and_the_largest_series(project, browser):
    rising = frame(np.round(1000 + 600 * 2 ** ((np.arange(200) - 199) / 28)), "slow")
    rising["count"] += np.where(rising.index % 2, -60, 60)
    project("run", project.write("a.csv", pd.concat([rising, frame([2000] * 200, "big")])))
    page = page_of(browser, project, "2023-07-20")
    assert page.inner_text("#rising h3").split() == ["rising", "slow"]
    card = page.locator("#largest .card")
    assert "big" in card.inner_text()
    assert "Steady over three weeks" in card.inner_text()
    assert card.locator("path.usual").bounding_box()["height"] > 5


@pytest.mark.parametrize("lag", ["behind", "provisional"])
def test_a_feed_whose_newest_day_is_not_in_is_still_high(project, lag):
    counts = poisson(np.where(np.arange(160) < 110, 100, 300), 160)
    counts[-5:] = 280, 280, 280, 280, 100 if lag == "provisional" else np.nan
    project.write("tocsin.toml", f"provisional_days = {int(lag == 'provisional')}")
    result = project("run", project.write("a.csv", frame(counts).dropna()), "--date", "2023-06-10")
    assert "Still high: a (280)" in headline(result)


@pytest.mark.parametrize("change", ["code", "method"])
def test_a_changed_method_scores_the_history_again_without_a_flood(project, monkeypatch, change):
    rows = panel(100, **{f"s{number}": 30 for number in range(150)})
    project("run", project.write("a.csv", rows), "--date", "2023-04-10")
    if change == "code":
        from tocsin.scoring import stages

        real = stages.forecast
        monkeypatch.setattr(
            stages,
            "forecast",
            lambda *given: stages.replace(one := real(*given), expected=0.95 * one.expected),
        )
        monkeypatch.setattr(
            "tocsin.tasks.warehouse.grounds.code_hash", lambda *_: "a later release"
        )
    method = "auto" if change == "code" else "essence"
    result = project("run", "--date", LAST, "--method", method)
    stored, wanted = (
        project.export("scores").query("method == @method"),
        tocsin.detect(rows, method),
    )
    np.testing.assert_allclose(stored["p_value"], wanted["p_value"])
    log = project.export("alerts").query("run_id == 2 and date < @LAST")
    said = project.export("alerts").query("run_id == 1 and level == 'red'")
    reds = log.query("level == 'red' and date >= '2023-04-04'")
    reds = reds[~(reds["date"] + reds["series"]).isin(said["date"] + said["series"])]
    assert "history was scored again" in result.out
    assert len(log) > 10 * len(reds) > 0
    assert f"Also {len(reds)} red and 0 yellow on earlier days" in headline(result)
    if change == "code":
        assert f"also changed {len(log) - len(reds):,} older alerts" in project.report(LAST)
