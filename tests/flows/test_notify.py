"""Notifications, against a webhook and a mail server on this machine."""

import numpy as np
import pytest

from support.commands import SECRET, command, free_port
from support.data import frame, poisson
from support.feeds import table, where
from support.runs import last_run
from support.servers import Mailbox


@pytest.fixture
def mailbox(monkeypatch):
    with Mailbox() as kept:
        monkeypatch.setenv("MAIL", f"{kept.address}&to=duty@example.org")
        yield kept


@pytest.fixture
def feed(project):
    """100 days to 2023-04-11, with outbreaks on 04-08 and on the last day."""
    counts = poisson(40, 100)
    counts[[96, 99]] = 150, 300
    return project.write("feed.csv", frame(counts, "<b>Fever</b> <!channel>\nBcc: x"))


def test_one_digest_a_day_by_webhook_and_mail(project, feed, webhook, mailbox):
    project.write("tocsin.toml", "notify_env = ['TOCSIN_NOTIFY', 'MAIL']")
    for date in ("2023-04-05", "2023-04-11", "2023-04-11"):
        project("run", feed, "--date", date)
    assert (len(webhook.received), len(mailbox)) == (2, 2)
    digest = webhook.received[1]
    assert digest["title"] == mailbox[1]["Subject"]
    assert digest["title"].startswith("project 2023-04-11: 1 red")
    assert "300 counted" in digest["message"]
    assert "2023-04-08 RED" in digest["message"]
    assert "<!channel>" not in digest["message"]
    assert "<b>" not in mailbox[1].get_body(("html", "plain")).get_content()
    (attached,) = mailbox[1].iter_attachments()
    assert attached.get_filename() == "2023-04-11.html"
    assert attached.get_payload(decode=True).decode() == project.report("2023-04-11")
    assert (
        str(project.path) not in mailbox[1].get_body(("plain",)).get_content() + digest["message"]
    )


def test_a_revision_that_changes_an_alert_is_news(project, webhook):
    counts = poisson(40, 100)
    project("run", project.write("feed.csv", frame(counts)), "--date", "2023-04-11")
    counts[97] = 300
    project("run", project.write("feed.csv", frame(counts)), "--date", "2023-04-11")
    assert len(webhook.received) == 2
    assert "raised late" in webhook.received[1]["message"]


def test_a_failed_delivery_is_kept_and_no_secret_is(project, feed, webhook, caplog):
    webhook.status = 500
    first = project("run", feed, "--date", "2023-04-11")
    assert "TOCSIN_NOTIFY[1] could not be reached: the server answered 500" in first.err
    files = b"".join(path.read_bytes() for path in project.path.rglob("*") if path.is_file())
    seen = first.out + first.err + caplog.text + last_run(project).model_dump_json()
    assert SECRET not in seen + files.decode("latin-1")
    webhook.status = 200
    for _ in range(2):
        project("run", feed, "--date", "2023-04-11")
        assert len(webhook.received) == 1


def test_a_stale_feed_is_told_once(project, feed, webhook):
    for date in ("2023-04-20", "2023-04-21"):
        project("run", feed, "--date", date)
    titles = [message["title"] for message in webhook.received]
    assert (len(titles), titles.count("project: the feed files is stale")) == (3, 1)


def test_a_failed_run_is_told_even_without_a_warehouse(project, feed, webhook):
    project.write("tocsin.duckdb", "not a database")
    for _ in range(2):
        project("run", feed, code=1)
    (message,) = webhook.received
    assert (message["title"], message["type"]) == ("project: the run failed", "failure")
    assert "tocsin.duckdb" in message["message"]


def test_a_backfill_notifies_only_when_asked(project, feed, webhook):
    days = ("--from", "2023-04-01", "--to", "2023-04-11")
    project("backfill", feed, *days)
    assert not webhook.received
    project("backfill", feed, *days, "--notify")
    assert "2023-04-08 RED" in webhook.received[0]["message"]


def test_an_address_in_the_settings_is_refused_without_being_shown(project, feed, webhook):
    project.write("tocsin.toml", f"notify_env = '{webhook.address}'")
    result = project("run", feed, code=2)
    assert "names of environment variables" in result.err
    assert SECRET not in result.err


def test_a_run_by_hand_hides_nothing_from_the_next_digest(project, webhook, monkeypatch):
    counts = np.full(100, 40)
    project("run", project.write("feed.csv", frame(counts[:98])), "--date", "2023-04-09")
    counts[96] = 300
    with monkeypatch.context() as shell:
        shell.delenv("TOCSIN_NOTIFY")
        project("run", project.write("feed.csv", frame(counts[:99])), "--date", "2023-04-10")
    project("run", project.write("feed.csv", frame(counts)), "--date", "2023-04-11")
    assert "2023-04-08 RED" in webhook.received[-1]["message"]


def test_a_feed_that_runs_a_day_behind_reaches_the_title(project, webhook):
    prompt, slow = frame([40] * 100, "prompt"), frame([50] * 98 + [500, 50], "slow")
    for days in (99, 100):
        files = project.write("a.csv", prompt[:days]), project.write("b.csv", slow[: days - 1])
        result = project("run", *files, "--date", prompt["date"][days - 1].date())
    digest = webhook.received[-1]
    assert digest["title"].startswith("project 2023-04-11: 1 red and 0 yellow on earlier days")
    assert "2023-04-10 RED slow: 500 counted, 50 expected" in digest["message"]
    assert "slow" in result.out
    assert "Daily counts of slow" in project.report("2023-04-11")


def test_a_digest_names_a_site_that_has_long_been_silent(project, webhook):
    means = {(site, illness): 30 for site in ("East", "West") for illness in ("flu", "rash")}
    rows = table(means, keys=("hospital", "syndrome"))
    path = project.write("ed.csv", rows[~where(rows, "2023-03-25", hospital="West")])
    for date in ("2023-04-10", "2023-04-11"):
        project("run", path, "--date", date)
    body = webhook.received[-1]["message"]
    assert "West (since 2023-03-25)" in body and "West / flu, West / rash" in body


def test_the_digest_goes_though_exports_and_artifacts_fail(project, feed, webhook, monkeypatch):
    (project.path / "exports/scores.parquet/held").mkdir(parents=True)
    monkeypatch.setattr("tocsin.tasks.runtime.artifacts.create_markdown_artifact", None)
    result = project("run", feed, "--date", "2023-04-11")
    (digest,) = webhook.received
    assert "exports/scores.parquet could not be replaced" in digest["message"]
    assert "Warning: exports/scores.parquet" in result.err and "lacks some artifacts" in result.err
    assert (project.path / "exports/alerts.parquet").is_file()


def test_the_digest_goes_though_the_page_cannot_be_saved(project, feed, webhook):
    (project.path / "reports/2023-04-11.html").mkdir(parents=True)
    assert "Cannot write" in project("run", feed, "--date", "2023-04-11", code=1).err
    assert len(webhook.titled("1 red")) == len(webhook.titled("the run failed")) == 1


def test_broken_settings_are_told_to_the_addresses_that_they_name(project, mailbox):
    project.write("tocsin.toml", "notify_env = ['MAIL']\nholidays = US\n")
    project("run", code=2)
    assert "not valid TOML" in mailbox[0].get_content()


def test_a_folder_that_is_away_is_told_and_not_made(tmp_path, webhook):
    assert command("run", "--dir", tmp_path / "share").code == 2
    assert webhook.titled("share: the run failed") and not (tmp_path / "share").exists()


def test_the_heartbeat_follows_only_a_good_run(project, feed, webhook, monkeypatch):
    monkeypatch.setenv("TOCSIN_HEARTBEAT", webhook.url)
    project("run", feed, "--date", "2023-04-09")
    assert webhook.called == [f"/{SECRET}"]
    project("run", feed, project.write("bad.csv", "no table"), "--date", "2023-04-10", code=1)
    monkeypatch.setenv("TOCSIN_NOTIFY", f"json://127.0.0.1:{free_port()}")
    assert "connection was refused" in project("run", feed, "--date", "2023-04-11").err
    assert len(webhook.called) == 1


def test_a_digest_tells_whom_the_last_one_missed_and_that_no_file_came(
    project, feed, webhook, mailbox
):
    project.write("tocsin.toml", "notify_env = ['TOCSIN_NOTIFY', 'MAIL']")
    mailbox.unknown = {"duty"}
    for date in ("2023-04-11", "2023-04-12"):
        project("run", feed, "--date", date)
    body = webhook.received[-1]["message"].replace("\u200b", "")
    assert "duty@example.org at MAIL[1] could not be reached" in body
    assert "files: its last count is for 2023-04-11" in body
