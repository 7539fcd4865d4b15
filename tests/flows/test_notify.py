"""Notifications, against a webhook and a mail server on this machine."""

import email
import email.policy

import numpy as np
import pytest
from aiosmtpd.controller import Controller

from support.commands import SECRET, free_port
from support.data import frame, poisson
from support.runs import last_run
from tocsin.config.project import Project
from tocsin.tasks.notify.outbox import Outbox


@pytest.fixture
def mailbox(monkeypatch):
    class Keeper(list):
        async def handle_DATA(self, _server, _session, envelope):
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    kept, port = Keeper(), free_port()
    controller = Controller(kept, hostname="127.0.0.1", port=port, server_hostname="localhost")
    controller.start()
    address = f"mailto://127.0.0.1:{port}?from=tocsin@example.org&to=duty@example.org&mode=insecure"
    monkeypatch.setenv("MAIL", address)
    yield kept
    controller.stop()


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
    assert "TOCSIN_NOTIFY[1] could not be reached" in first.err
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


def test_a_message_that_is_always_refused_blocks_no_other(tmp_path, webhook):
    outbox = Outbox(Project.load(tmp_path))
    for title in ("too large", "fine"):
        outbox.add(title, title, "text", "info")
        outbox.deliver()
    assert [message["title"] for message in webhook.received] == ["fine"]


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
