"""Messages that wait to be delivered through apprise, a small file each.

They live outside the warehouse so that a run that cannot open it can still say so. A delivered
message keeps an empty file, which is how a repeated run knows not to send it again. An address is
known only by its variable and position, such as TOCSIN_NOTIFY[1], since it holds a secret.
"""

import hashlib
import json
import logging
import os
import re
from collections import Counter
from pathlib import Path

from filelock import FileLock

from tocsin.config.project import Project
from tocsin.config.settings import NOTIFY_VARIABLE
from tocsin.output import replacing

log = logging.getLogger(__name__)
MOST_FAILURES = 3  # of one address in one run; each can cost a time-out


class Outbox:
    def __init__(self, project: Project) -> None:
        self.folder = project.state / "outbox"
        self.lock = FileLock(project.state / "outbox.lock")
        self.variables = project.settings.notify_env
        self.addresses = {
            f"{variable}[{number}]": address
            for variable in self.variables
            for number, address in enumerate(_addresses(os.getenv(variable, "")), 1)
        }

    def add(self, key: str, title: str, body: str, kind: str) -> None:
        """Queue a message, unless one with this key was queued before."""
        path = self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
        unset = [name for name in self.variables if name != NOTIFY_VARIABLE and not os.getenv(name)]
        targets = [*self.addresses, *(f"{name}[1]" for name in unset)]
        with self.lock:
            if targets and not path.exists():
                _save(path, {"title": title, "body": body, "kind": kind, "targets": targets})

    def deliver(self) -> None:
        """Try all that waits, newest first, so that one that is always refused blocks no other."""
        failures: Counter[str] = Counter()
        with self.lock:
            waiting = [path for path in self.folder.glob("*.json") if path.stat().st_size]
            for path in sorted(waiting, key=lambda path: -path.stat().st_mtime_ns):
                message = json.loads(path.read_text("utf-8"))
                for target in [
                    name for name in message["targets"] if failures[name] < MOST_FAILURES
                ]:
                    if target in self.addresses and _send(self.addresses[target], message):
                        message["targets"].remove(target)
                        _save(path, message)
                    else:
                        failures[target] += 1
        for target in failures:
            fault = "could not be reached" if target in self.addresses else "is not set"
            log.warning("The address %s %s. Its messages are kept for the next run.", target, fault)


def _addresses(text: str) -> list[str]:
    return [part for part in re.split(r"[\s,]+(?=\w+://)", text.strip()) if part]


def _save(path: Path, message: dict[str, object]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(message) if message["targets"] else "", "utf-8")


def _send(address: str, message: dict[str, str]) -> bool:
    import apprise

    # apprise logs addresses and servers' replies, which can hold the secret.
    logging.getLogger("apprise").disabled = True
    # With no images, a message makes its reader's client fetch nothing from apprise's site.
    asset = apprise.AppriseAsset(app_id="tocsin", app_desc="tocsin", app_url="")
    asset.image_url_mask = asset.image_url_logo = ""
    sender = apprise.Apprise(asset=asset)
    return sender.add(address) and bool(
        sender.notify(
            title=message["title"],
            body=message["body"],
            notify_type=apprise.NotifyType(message["kind"]),
            body_format=apprise.NotifyFormat.TEXT,
        )
    )
