"""Messages that wait to be delivered, a small file each.

They live outside the warehouse so that a run that cannot open it can still say so. A delivered
message keeps an empty file, which is how a repeated run knows not to send it again. An address is
known only by its variable and position, such as TOCSIN_NOTIFY[1], since it holds a secret.
"""

import hashlib
import json
import logging
import os
import re
import time
from collections import Counter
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
KEPT_DAYS = 7

Message = dict[str, Any]
"""title, body and kind; a report's `page` and `place`; the `targets` that still wait for it, and
those of their recipients that it has `reached`."""


class Outbox:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._variables = project.settings.notify_env
        self.addresses = {
            f"{variable}[{number}]": address
            for variable in self._variables
            for number, address in enumerate(_addresses(os.getenv(variable, "")), 1)
        }
        self._service = cache(Service)
        self._failures: Counter[tuple[str, str]] = Counter()
        self._causes: dict[str, None] = {}

    @property
    def _folder(self) -> Path:
        self._project.folder.stat()  # a folder that is away, as on a share, must not be made anew
        return self._project.state / "outbox"

    def _locked(self) -> FileLock:
        return FileLock(self._project.state / "outbox.lock")

    def _targets(self) -> list[str]:
        """A variable that the settings name is waited for, even while it is not set."""
        unset = [n for n in self._variables if n != NOTIFY_VARIABLE and not os.getenv(n)]
        return [*self.addresses, *(f"{name}[1]" for name in unset)]

    def add(self, key: str, title: str, body: str, kind: str, **report: str) -> None:
        """Queue a message, unless one with this key was queued before.

        If it cannot be written down, it is sent at once, and the OSError is raised.
        """
        if not (targets := self._targets()):
            return
        message = {"title": title, "body": body, "kind": kind, "targets": targets, **report}
        try:
            path = self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
            with self._locked():
                if not path.exists():
                    with replacing(path) as scratch:
                        scratch.write_text(json.dumps(message), "utf-8")
        except OSError:
            self._send(message, None)
            raise

    def deliver(self) -> bool:
        """Try all that waits, newest first. False if the newest has reached nobody."""
        if not self._targets():
            return True
        arrived, folder = [], self._folder
        with self._locked():
            waiting = [path for path in folder.glob("*.json") if path.stat().st_size]
            for path in sorted(waiting, key=lambda path: -path.stat().st_mtime_ns):
                if message := _unexpired(path):
                    self._send(message, path)
                    arrived.append(bool(message.get("reached")))
        for cause in self._causes:
            log.warning("%s. Its messages are kept for up to %d days.", cause, KEPT_DAYS)
        self._causes.clear()
        self._failures.clear()
        return all(arrived[:1])

    def _send(self, message: Message, path: Path | None) -> None:
        for target in list(message["targets"]):
            if target not in self.addresses:
                self._causes[f"The address {target} is not set"] = None
                continue
            service = self._service(self.addresses[target])
            reached = message.setdefault("reached", [])
            for recipient in service.recipients:
                mark, whom = f"{target} {recipient.key}", (target, recipient.key)
                if mark in reached or self._failures[whom] >= MOST_FAILURES:
                    continue
                if cause := service.send(message, recipient):
                    self._failures[whom] += 1
                    fault = (
                        f"could not deliver to {recipient.name}"
                        if recipient.name
                        else "could not be reached"
                    )
                    self._causes[f"The address {target} {fault}: {cause}"] = None
                else:
                    reached.append(mark)
                    _note(path, message)
            if all(f"{target} {recipient.key}" in reached for recipient in service.recipients):
                message["targets"].remove(target)
                _note(path, message)


def _addresses(text: str) -> list[str]:
    return [part for part in re.split(r"[\s,]+(?=\w+://)", text.strip()) if part]


def _unexpired(path: Path) -> Message | None:
    """A digest that is a week old would mislead more than it tells."""
    try:
        message: Message = json.loads(path.read_text("utf-8"))
    except ValueError:
        log.warning("%s is damaged, so its message cannot be sent.", path)
    else:
        if time.time() - path.stat().st_mtime < KEPT_DAYS * 86_400:
            return message
        log.warning(
            "Expired before it reached all of %s: %s",
            ", ".join(message["targets"]),
            message["title"],
        )
    _note(path, {"targets": []})
    return None


def _note(path: Path | None, message: Message) -> None:
    """The file's time stays that of queueing. On a full disk, others must still be tried."""
    if path is None:
        return
    with suppress(OSError):
        if not message["targets"]:
            os.truncate(path, 0)  # this needs no space
            return
        queued = path.stat().st_mtime_ns
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(message), "utf-8")
            os.utime(scratch, ns=(queued, queued))
