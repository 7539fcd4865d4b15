"""One message to one recipient, through apprise, in the form that its service shows best.

Each recipient gets a message of their own, addressed to them alone, also those under cc and bcc.
"""

import hashlib
import logging
import re
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import unquote

from tocsin.output import markdown_text, one_line

_NETWORK_FAULTS = {
    "refused|10061": "the connection was refused",
    "timed out|timeout": "it did not answer in time",
    "name or service|getaddrinfo|name resolution|resolve": "its host name is unknown",
    "certificate": "its certificate is not trusted",
    "ssl|starttls": "no secure connection could be agreed",
    "unreachable|no route": "the network has no route to it",
    "closed|reset|disconnected": "it closed the connection",
}
_SMTP_REPLY = re.compile(r"""\(([45]\d\d), b['"](.*?)['"][,)]""")
_HTTP_STATUS = re.compile(r"(?:error|status)\W{1,3}([3-5]\d\d)\b")
_PASSWORD = re.compile(r":(?!//)[^/]*(?=@)|(?<=[?&])pass\w*=[^&]*")
_CONTENT_REFUSED = re.compile(r"answered 55[24]")


class _Overheard(logging.Filter):
    """Keeps apprise's lines from every log, since they can hold the secret."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        self.lines.append(record.getMessage())
        return False


_OVERHEARD = _Overheard()


class Recipient(NamedTuple):
    key: str
    """It stays the same when addresses change places or passwords, and gives nothing away."""
    name: str
    """For a warning; empty if it is the only one."""
    target: Any


class Service:
    """An address. apprise tells only whether all recipients were reached, so each goes alone."""

    def __init__(self, address: str) -> None:
        import apprise

        theirs = logging.getLogger("apprise")
        theirs.addFilter(_OVERHEARD)
        theirs.setLevel(logging.DEBUG)  # only then does it tell the cause
        # With no images, a message makes its reader's client fetch nothing from apprise's site.
        asset = apprise.AppriseAsset(app_id="tocsin", app_desc="tocsin", app_url="")
        asset.image_url_mask = asset.image_url_logo = ""
        self._sender = apprise.Apprise(asset=asset)
        self._plugin: Any = self._sender[0] if self._sender.add(address) else None
        self._is_mail = hasattr(self._plugin, "smtp_host")
        self._list = "channels" if hasattr(self._plugin, "channels") else "targets"
        self.recipients = self._recipients(_PASSWORD.sub("", address))

    def _recipients(self, place: str) -> list[Recipient]:
        targets = getattr(self._plugin, self._list, None)
        if self._is_mail:
            copied = sorted({*self._plugin.cc, *self._plugin.bcc})
            named = {mail: (False, mail) for mail in copied} | {
                one[1]: one for one in targets or ()
            }
            self._plugin.cc, self._plugin.bcc = set(), set()
            found = [Recipient(_hashed(mail), mail, target) for mail, target in named.items()]
        elif isinstance(targets, list) and len(targets) > 1:
            found = [
                Recipient(_hashed((place, t)), f"Recipient {n}", t)
                for n, t in enumerate(targets, 1)
            ]
        else:
            found = []
        return found or [Recipient(_hashed(place), "", None)]

    def send(self, message: Mapping[str, Any], recipient: Recipient) -> str:
        """Why it failed, without the secret; empty if it arrived."""
        if self._plugin is None:
            return "Apprise does not understand the address"
        if recipient.target is not None:
            setattr(self._plugin, self._list, [recipient.target])
        title, body, page = message["title"], message["body"], message.get("page")
        if page and self._is_mail:
            cause = self._notify(title, f"{body}\n\nThe full report is attached.", message, page)
            if not _CONTENT_REFUSED.search(cause):  # a gateway may allow no HTML file
                return cause
        where = f"\n\nThe full report is {message.get('place')} in the project's folder."
        return self._notify(title, body + where * bool(message.get("place")), message, None)

    def _notify(self, title: str, body: str, message: Mapping[str, Any], page: str | None) -> str:
        from apprise import NotifyFormat, NotifyType
        from apprise.attachment.memory import AttachMemory

        form = NotifyFormat.TEXT
        if self._plugin.service_name == "Slack":  # its markup has neither lists nor escapes
            body = re.sub(r"(?m)^- ", "• ", body)
        elif self._plugin.resolve_format() == NotifyFormat.MARKDOWN:
            title, body, form = markdown_text(title), _as_markdown(body), NotifyFormat.MARKDOWN
        name = str(message.get("place")).rpartition("/")[2]
        _OVERHEARD.lines.clear()
        sent = self._sender.notify(
            title=title,
            body=body,
            notify_type=NotifyType(message["kind"]),
            body_format=form,
            attach=page and AttachMemory(content=page.encode(), name=name, mimetype="text/html"),
        )
        return "" if sent else self._cause(_OVERHEARD.lines)

    def _cause(self, lines: list[str]) -> str:
        """In our own words, since apprise's lines and a server's replies may repeat the secret."""
        said = " ".join(line for line in lines if re.search("Exception|[Ee]rror|Fail", line))
        if self._is_mail and (reply := _SMTP_REPLY.search(said)):
            words = one_line(reply[2])
            for secret in filter(
                None, {self._plugin.password, unquote(self._plugin.password or "")}
            ):
                words = words.replace(secret, "…")
            return f"the mail server answered {reply[1]} {words[:200]}"
        if status := _HTTP_STATUS.search(said):
            return http_answer(int(status[1]))
        return network_fault(said.partition("Exception")[2]) or "Apprise gave no reason"


def http_answer(status: int) -> str:
    phrases = {known.value: f" {known.phrase}" for known in HTTPStatus}
    return f"the server answered {status}{phrases.get(status, '')}"


def network_fault(text: str) -> str:
    found = (words for sign, words in _NETWORK_FAULTS.items() if re.search(sign, text, re.I))
    return next(found, "")


def _as_markdown(body: str) -> str:
    """Each entry of a list on its own line, and every other line a paragraph."""
    blocks: list[str] = []
    for line in filter(None, body.split("\n")):
        if not line.startswith("- "):
            blocks.append(_escaped(line))
        elif blocks and blocks[-1].startswith("- "):
            blocks[-1] += f"\n- {_escaped(line[2:])}"
        else:
            blocks.append(f"- {_escaped(line[2:])}")
    return "\n\n".join(blocks)


def _escaped(line: str) -> str:
    """A name such as '1. North' must start no list of its own."""
    return re.sub(r"^(\d*)([-+.])(?= )", r"\1\\\2", markdown_text(line.strip()))


def _hashed(target: object) -> str:
    return hashlib.sha256(repr(target).encode()).hexdigest()[:12]
