"""Notes and mutes over several mornings."""

import re

import pandas as pd
import pytest

from support.boards import board_of, seen, words_of
from support.commands import Folder
from support.feeds import headline, source, table, where

DAYS = ["2023-04-08", "2023-04-09", "2023-04-10", "2023-04-11"]
KEYS = ("hospital", "syndrome")
FEVER, RASH = "East / Fever", "West / Rash"


def mornings(project, counts, more=""):
    """Runs the first of DAYS, and gives a function that runs the next."""
    means = {(site, ill): 20 for site in ("East", "West") for ill in ("Fever", "Rash")}
    rows, days = table(means, KEYS), iter(DAYS)
    rows.loc[where(rows, "2023-04-01"), "count"] = 20
    for name, own in counts.items():
        rows.loc[
            where(rows, DAYS[0], **dict(zip(KEYS, name.split(" / "), strict=True))), "count"
        ] = own
    project.write("tocsin.toml", source(*KEYS, more=f"strata = 'hospital'\n{more}"))
    project.write("inbox/ed.csv", rows)

    def morning():
        return project("run", "--date", next(days))

    morning()
    return morning


def first_event(result):
    return next(line for line in result.out.splitlines() if line.startswith("   1"))


def test_a_false_alert_goes_last_until_it_gets_much_worse(project, webhook):
    morning = mornings(project, {FEVER: [90, 90, 90, 260], RASH: [20, 50, 50, 50]})
    project("note", FEVER, "A new triage code.", "--status", "false", "--by", "Duty officer")
    result = morning()
    assert RASH in first_event(result) and "2 red" in headline(result)
    message = webhook.received[-1]["message"]
    assert message.index(f"RED {RASH}") < message.index(f"RED {FEVER}")
    assert "marked as false" in message and "false. A new triage code." in message
    with board_of(project) as board:
        page = seen(board, "/")
        assert page.partition("Events")[2].index(RASH) < page.partition("Events")[2].index(FEVER)
        morning()
        assert "Notes since" not in webhook.received[-1]["message"]
        assert "A new triage code." in project.report(DAYS[2])
        worse = first_event(morning())
        assert FEVER in worse and "false, but much worse now" in worse
        assert "false, but much worse now" in seen(board, "/")


def test_a_dismissed_event_returns_when_another_place_turns_red(project):
    morning = mornings(
        project, {FEVER: 90, "West / Fever": [30, 40, 40, 40], RASH: [20, 45, 45, 45]}
    )
    project("note", FEVER, "--status", "data problem")
    project("note", FEVER, "--status", "seen")
    assert "a data problem, but much worse now" in first_event(morning())
    with board_of(project) as board:
        assert "much worse now West / Fever: 40 visits" in seen(board, "/")


def test_a_muted_series_is_counted_and_named_and_breaks_through(project, webhook):
    morning = mornings(project, {FEVER: [60, 62, 200, 60]})
    project("note", FEVER.lower(), "--mute-until", DAYS[2])
    result = morning()
    assert headline(result).startswith(
        f"1 red and 0 yellow among 4 series scored. Muted among them: {FEVER} (62)"
    )
    assert (
        "<article"
        not in project.report(DAYS[1]).partition('id="alerts"')[2].partition("</section")[0]
    )
    assert f"Muted:\n- {DAYS[1]} red {FEVER}: 62 visits" in webhook.received[-1]["message"]
    assert "muted, but much worse now" in first_event(morning())
    assert "muted" not in morning().out.lower().partition("report:")[0]


def test_a_backlog_sets_no_bar_for_the_next_outbreak(project):
    rows = table({("East", "Fever"): 20, ("West", "Rash"): 20}, KEYS)
    rows.loc[where(rows, "2023-03-25"), "count"] = 20
    rows.loc[where(rows, "2023-03-30", "2023-03-30", hospital="East"), "count"] = 400
    rows.loc[where(rows, hospital="East"), "count"] = 90
    project.write("tocsin.toml", source(*KEYS) + "[[rules]]\nmatch = '* / Rash'\npriority = true")
    project.write("inbox/ed.csv", rows)
    project("run", "--date", "2023-03-30")
    said = project("note", FEVER, "--mute-until", "2023-05-01").out
    now, later = map(int, re.search(r"an excess of (\d+), or (\d+) once", said).groups())
    assert now == pytest.approx(2 * (400 - 20), abs=5) and later < 90 - 20
    assert "cannot be muted" in project("note", RASH, "--mute-until", "2023-05-01", code=2).err
    assert "muted, but much worse now" in first_event(project("run"))


def test_a_mute_follows_an_alias_and_can_be_ended(project):
    morning = mornings(project, {FEVER: 60})
    project("note", FEVER, "--mute-until", "2023-05-01")
    with (project.path / "tocsin.toml").open("a") as settings:
        settings.write("aliases = { East = 'Orient' }")
    assert "Muted among them: Orient / Fever" in headline(morning())
    with board_of(project) as board:
        assert "0 events" in seen(board, "/") and "Muted ● red Orient / Fever" in seen(board, "/")
    project("note", "Orient / Fever", "--unmute")
    assert "Orient / Fever" in first_event(morning())
    assert list(project.export("notes")["action"]) == ["mute", "unmute"]


def test_notes_survive_rescoring_a_damaged_line_and_a_backup(project, tmp_path):
    morning = mornings(project, {FEVER: 90}, "outbreaks = [[2023-02-01, 2023-02-03]]")
    event = project.export("events")["event"].iloc[-1]
    with (project.path / "notes.jsonl").open("w") as file:
        file.write('{"written_at": "2023-04-08T')
    rules = project("note", event, "=Measles,\nconfirmed", "--status", "real").out.partition(
        "\n\n"
    )[2]
    settings = (project.path / "tocsin.toml").read_text().replace("strata = 'hospital'", "")
    project.write("tocsin.toml", settings + rules)
    assert "Line 1 of" in morning().err
    assert "[[2023-02-01, 2023-02-03], [2023-04-08, 2023-04-08]]" in rules
    (note,) = project.export("notes").itertuples()
    assert note.event != event and note.text == "'=Measles,\nconfirmed"
    assert note.event == project.export("events")["event"].iloc[-1]
    assert "real. =Measles, confirmed" in words_of(project.report(DAYS[1])).partition("Notes")[0]
    assert len(pd.read_parquet(project.path / "exports/notes.parquet")) == 1
    project("backup", "--output", tmp_path / "safe")
    assert "=Measles" in Folder(next((tmp_path / "safe").iterdir()))("note").out


@pytest.fixture(scope="module")
def quiet(server, tmp_path_factory):
    project = Folder(tmp_path_factory.mktemp("quiet"))
    mornings(project, {FEVER: 90})
    return project


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["East / Fevr", "text"], f"Did you mean '{FEVER}'"),
        ([FEVER], "nothing to record"),
        ([FEVER, "--status", "flase"], "Did you mean 'false'"),
        ([FEVER, "--status", "seen", "--date", "2023-01-05"], "has no alert around that day"),
        (["20230408-00000000", "text"], "No event is stored"),
        ([FEVER, "--mute-until", "2023-04-01"], "from 2023-04-08 to"),
        ([FEVER, "--mute-until", "2999-01-01"], "from 2023-04-08 to"),
        ([RASH, "--status", "false"], "has no alert around that day"),
        ([FEVER, "--unmute"], "is not muted"),
        ([FEVER, "--unmute", "--status", "seen"], "only one"),
        ([FEVER, "x" * 2001], "Shorten it to 2,000"),
    ],
)
def test_what_is_not_recorded(quiet, arguments, message):
    assert message in quiet("note", *arguments, code=2).err
    assert "no notes" in quiet("note").out


def test_alerts_of_one_series(quiet):
    every = quiet("alerts", "--format", "csv").table()
    own = quiet("alerts", "--format", "csv", "--series", "east / f*").table()
    assert own.equals(every.query("series == @FEVER").reset_index(drop=True).astype(own.dtypes))
    assert 0 < len(own) < len(every)
    assert quiet("alerts", "--series", FEVER).out.count(FEVER) == len(own)
    assert f"Did you mean '{FEVER}'" in quiet("alerts", "--series", "East / Fevr", code=2).err


def test_the_board_shows_the_red_of_a_feed_that_runs_behind(project):
    lab = table({"Salmonella": 8}, ("disease",))[:-2]
    lab.loc[lab.index[-1], "count"] = 60
    project.write("ed.csv", table({"East": 20}).assign(count=20))
    project("run", project.write("lab.csv", lab), project.path / "ed.csv")
    with board_of(project) as board:
        page = seen(board, "/")
        assert "1 red just before" in page and f"{DAYS[1]} Salmonella: 60 against" in page
        assert f"On {DAYS[1]}, 60 counted" in seen(board, "/series", name="Salmonella")
        project("note", "Salmonella", "--status", "seen")
        assert "0 red just before" in seen(board, "/")
    project("note", "Salmonella", "--mute-until", "2023-05-01")
    late = project.write("late.csv", lab[-1:].assign(date=DAYS[2]))
    assert "Muted among them: Salmonella" in headline(project("run", late, "--date", "2023-04-12"))
