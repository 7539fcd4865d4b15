"""Who gets what, in which form, and what is said when they do not."""

import json
import os
import time
from unittest.mock import Mock

import pytest
from markdown_it import MarkdownIt

from support.commands import SECRET
from support.servers import Mailbox
from tocsin.config.project import Project
from tocsin.config.settings import Settings
from tocsin.output import inert
from tocsin.tasks.notify import heartbeat
from tocsin.tasks.notify.outbox import Outbox

NAMES = ["*a* [x](http://y) <at>all</at>", "1. b_c_d <!channel> & `e`"]


@pytest.fixture
def send(tmp_path):
    def send(title, body="text", key="", **report):
        outbox = Outbox(Project.load(tmp_path))
        outbox.add(key or title, title, body, "info", **report)
        return outbox.deliver()

    return send


@pytest.fixture
def mailbox(monkeypatch):
    monkeypatch.setattr("apprise.URLBase.throttle", lambda *_: None)  # it pauses between mails
    with Mailbox() as kept:
        people = "to=ann@example.org,bo@example.org&cc=cy@example.org"
        monkeypatch.setenv("TOCSIN_NOTIFY", f"{kept.address}&{people}")
        yield kept


def subjects(mails):
    return sorted(mail["Subject"] for mail in mails)


def test_a_recipient_who_bounces_costs_the_others_nothing(send, mailbox, caplog):
    mailbox.unknown, days = {"bo"}, [f"day {number}" for number in range(5)]
    assert all(map(send, days))
    assert subjects(mailbox.of("ann")) == subjects(mailbox.of("cy")) == days
    assert "bo@example.org at TOCSIN_NOTIFY[1] could not" in caplog.text
    assert "the mail server answered 550 5.1.1 No such user" in caplog.text
    mailbox.unknown = set()
    send(days[-1])
    assert [subjects(mailbox.of(name)) for name in ("ann", "bo", "cy")] == [days] * 3


def test_addresses_may_change_while_a_message_waits(send, webhook, mailbox, monkeypatch):
    mail, webhook.status = f"{mailbox.address}&to=ann@example.org", 503
    monkeypatch.setenv("TOCSIN_NOTIFY", f"{webhook.address} {mail}")
    assert not send("digest")
    webhook.status = 200
    monkeypatch.setenv("TOCSIN_NOTIFY", f"{mail}&name=New {webhook.address}")
    assert send("digest")
    assert (len(mailbox), len(webhook.received)) == (1, 1)


def test_users_of_one_service_are_told_apart_but_not_their_passwords(send, webhook, monkeypatch):
    def addresses(*users):
        given = (webhook.address.replace("//", f"//{user}@") for user in users)
        monkeypatch.setenv("TOCSIN_NOTIFY", " ".join([*given, "nothing://keeps-it-waiting"]))

    for users in (("ann:old", "bo:old"), ("ann:new", "bo:new")):
        addresses(*users)
        send("digest")
        assert len(webhook.received) == 2


def test_an_old_message_expires(send, webhook, tmp_path, caplog):
    webhook.status = 503
    assert not send("old")
    (path,) = (tmp_path / ".tocsin/outbox").iterdir()
    os.utime(path, (time.time() - 8 * 86_400,) * 2)
    webhook.status = 200
    send("new")
    assert [message["title"] for message in webhook.received] == ["new"]
    assert "expired before it reached everyone: old" in caplog.text
    assert "503 Service Unavailable" in caplog.text and SECRET not in caplog.text


def test_a_message_that_is_always_refused_blocks_no_other(send, webhook):
    for number in range(4):
        send("too large", key=str(number))
    send("fine")
    assert [message["title"] for message in webhook.received] == ["fine"]


def test_a_message_that_the_last_release_queued_is_delivered(send, webhook, tmp_path):
    message = {"title": "old", "body": "b", "kind": "info", "targets": ["TOCSIN_NOTIFY[1]"]}
    (tmp_path / ".tocsin/outbox").mkdir(parents=True)
    (tmp_path / ".tocsin/outbox/a.json").write_text(json.dumps(message))
    (tmp_path / ".tocsin/outbox/b.json").write_text("{damaged")
    send("new")
    assert {message["title"] for message in webhook.received} == {"old", "new"}


def test_a_message_that_cannot_be_queued_is_sent_at_once(send, webhook, tmp_path):
    (tmp_path / ".tocsin").touch()
    with pytest.raises(OSError):
        send("urgent")
    assert webhook.titled("urgent")


def test_a_gateway_that_blocks_the_attachment_passes_the_digest(send, mailbox):
    mailbox.strict = True
    send("digest", page="<p>report</p>", place="reports/day.html")
    (mail,) = mailbox.of("ann")
    assert "reports/day.html" in mail.get_content()


def test_an_address_that_is_no_address(send, monkeypatch, caplog):
    monkeypatch.setenv("TOCSIN_NOTIFY", f"nothing://{SECRET}")
    assert not send("digest")
    assert "does not understand" in caplog.text and SECRET not in caplog.text


@pytest.fixture
def payload(send, monkeypatch):
    """What would be posted to a chat service."""

    def payload(address):
        post = Mock(return_value=Mock(status_code=200, content=b"ok"))
        monkeypatch.setattr("requests.post", post)
        monkeypatch.setattr("requests.request", post)
        monkeypatch.setenv("TOCSIN_NOTIFY", address)
        lines = ["2 red.", "", "Alerts:", *(f"- {inert(name)}" for name in NAMES)]
        assert send("*city*", "\n".join(lines))
        return json.loads(post.call_args.kwargs["data"])

    return payload


def test_teams_gets_a_list_of_plain_names(payload):
    card = payload("workflows://127.0.0.1:9/abc/def")["attachments"][0]["content"]["body"]
    title, body = (MarkdownIt().parse(block["text"]) for block in card)
    assert [token.type for token in body].count("list_item_open") == 2
    inline = [token.children for token in title + body if token.type == "inline"]
    assert {part.type for parts in inline for part in parts} == {"text"}
    texts = ["".join(part.content for part in parts).replace("\u200b", "") for parts in inline]
    assert texts == ["*city*", "2 red.", "Alerts:", *NAMES]


def test_slack_gets_a_bullet_for_each_name_and_no_markup(payload):
    sent = payload("slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ")
    lines = sent["attachments"][0]["text"].split("\n")
    assert sent["mrkdwn"] is False and "<" not in "".join(lines)
    assert [line[:5] for line in lines[-2:]] == ["• *a*", "• 1. "]


def test_a_heartbeat_that_fails_only_warns(webhook, monkeypatch, caplog):
    monkeypatch.setenv("BEAT", webhook.url)
    monkeypatch.setattr(heartbeat, "PAUSES", (0, 0))
    webhook.status = 404
    heartbeat.beat(Settings(heartbeat_env="BEAT"))
    assert "BEAT could not be reached: the server answered 404" in caplog.text
    assert SECRET not in caplog.text
