"""Messages that wait to be delivered, a small file each.

They live outside the warehouse so that a run that cannot open it can still say so. A delivered
message keeps an empty file, which is how a repeated run knows not to send it again. An address
holds a secret, so it is named by its variable and position, such as TOCSIN_NOTIFY[1], and its
recipients are remembered by hashes.
"""

import hashlib
import json
import logging
import os
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from tocsin.config.project import Project
from tocsin.config.settings import NOTIFY_VARIABLE
from tocsin.output import replacing
from tocsin.tasks.notify.sending import Service

log = logging.getLogger(__name__)
MOST_FAILURES = 3  # of one recipient in one run; each can cost a time-out
KEPT_DAYS, LATE_HOURS = 7, 6

Message = dict[str, Any]
"""title, body and kind; a report's `page` and `place`; the `variables` whose addresses are to get
it; the recipients that it has `reached`; and the `faults` of its last try."""


class Outbox:
    def __init__(self, project: Project) -> None:
        self.project = project
        given = project.settings.notify_env
        self.addresses = {
            f"{variable}[{number}]": address
            for variable in given
            for number, address in enumerate(_addresses(os.getenv(variable, "")), 1)
        }
        # One that the settings name is waited for, even while it is not set.
        self._variables = [name for name in given if name != NOTIFY_VARIABLE or os.getenv(name)]
        self._service = cache(Service)
        self._failures: dict[str, list[str]] = {}

    @property
    def _folder(self) -> Path:
        self.project.folder.stat()  # a folder that is away, as on a share, must not be made anew
        return self.project.state / "outbox"

    def _locked(self) -> FileLock:
        return FileLock(self._folder.with_suffix(".lock"))

    def _waiting(self) -> list[Path]:
        paths = [path for path in self._folder.glob("*.json") if path.stat().st_size]
        return sorted(paths, key=lambda path: path.stat().st_mtime_ns)

    def add(self, key: str, title: str, body: str, kind: str, **report: str) -> None:
        """Queue a message, unless one with this key was queued before.

        If it cannot be written down, it is sent at once, and the OSError is raised.
        """
        if not self._variables:
            return
        message = {
            "title": title,
            "body": body,
            "kind": kind,
            "variables": self._variables,
            **report,
        }
        try:
            path = self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
            with self._locked():
                if not path.exists():
                    with replacing(path) as scratch:
                        scratch.write_text(json.dumps(message), "utf-8")
        except OSError:
            self._send(message, None, newest=True)
            raise

    def faults(self) -> list[str]:
        """Why the messages that wait did not arrive, for those whom the next one does reach."""
        found: list[str] = []
        with suppress(OSError, ValueError):
            for path in self._waiting()[-MOST_FAILURES:] if self._variables else ():
                found += json.loads(path.read_text("utf-8")).get("faults", [])
        return list(dict.fromkeys(found))

    def deliver(self) -> bool:
        """Try all that waits, oldest first. False if an address gave the newest to nobody."""
        if not self._variables:
            return True
        faults: list[str] = []
        arrived = True
        with self._locked():
            for path in (waiting := self._waiting()):
                if message := _unexpired(path):
                    arrived = self._send(message, path, newest=path == waiting[-1])
                    faults += message["faults"]
        for fault in dict.fromkeys(faults):
            log.warning("%s. Its messages are kept for up to %d days.", fault, KEPT_DAYS)
        self._failures.clear()
        return arrived

    def _send(self, message: Message, path: Path | None, newest: bool) -> bool:
        """The newest is always tried, so that older ones that are refused cannot block it."""
        self._upgrade(message)
        unset = [name for name in message["variables"] if f"{name}[1]" not in self.addresses]
        faults, arrived = [f"The address {name} is not set" for name in unset], not unset
        reached = message.setdefault("reached", [])
        for name, address in self.addresses.items():
            if name.partition("[")[0] not in message["variables"]:
                continue
            service = self._service(address)
            for recipient in [one for one in service.recipients if one.key not in reached]:
                failures = self._failures.setdefault(f"{name} {recipient.key}", [])
                if not newest and len(failures) >= MOST_FAILURES:
                    faults.append(failures[-1])
                elif cause := service.send(_dated(message, path), recipient):
                    whom = f"{recipient.name} at " * bool(recipient.name)
                    failures.append(f"{whom}{name} could not be reached: {cause}")
                    faults.append(failures[-1])
                else:
                    reached.append(recipient.key)
                    _note(path, message)
            arrived &= any(one.key in reached for one in service.recipients)
        message["faults"] = faults
        _note(path, message if faults else None)
        return arrived

    def _upgrade(self, message: Message) -> None:
        """An earlier tocsin's message lists the addresses that still wait, by position."""
        if targets := message.pop("targets", None):
            message["variables"] = list(dict.fromkeys(name.partition("[")[0] for name in targets))
            served = (
                self._service(one) for name, one in self.addresses.items() if name not in targets
            )
            message["reached"] = [one.key for service in served for one in service.recipients]


def _addresses(text: str) -> list[str]:
    return [part for part in re.split(r"[\s,]+(?=\w+://)", text.strip()) if part]


def _dated(message: Message, path: Path | None) -> Message:
    hours = (time.time() - path.stat().st_mtime) / 3600 if path else 0
    if hours < LATE_HOURS:
        return message
    return message | {"body": f"{message['body']}\n\nThis message is {hours:.0f} hours late."}


def _unexpired(path: Path) -> Message | None:
    """A digest that is a week old would mislead more than it tells."""
    try:
        message: Message = json.loads(path.read_text("utf-8"))
    except ValueError:
        log.warning("%s is damaged, so its message cannot be sent.", path)
    else:
        if time.time() - path.stat().st_mtime < KEPT_DAYS * 86_400:
            return message
        log.warning("A message expired before it reached everyone: %s", message["title"])
    _note(path, None)
    return None


def _note(path: Path | None, message: Message | None) -> None:
    """None for one that is done with. On a full disk, other recipients must still be tried."""
    if path is None:
        return
    with suppress(OSError):
        if message is None:
            os.truncate(path, 0)  # this needs no space
            return
        queued = path.stat().st_mtime_ns  # it stays the time of queueing
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(message), "utf-8")
            os.utime(scratch, ns=(queued, queued))
