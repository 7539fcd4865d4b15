"""A call after each good run, so that an outside monitor notices when the calls stop."""

import logging
import os
import time

import httpx

from tocsin.config.settings import HEARTBEAT_VARIABLE, Settings
from tocsin.tasks.notify.sending import http_answer, network_fault

log = logging.getLogger(__name__)
PAUSES = (0, 1, 3)  # seconds before each try


def beat(settings: Settings) -> None:
    """The address holds a secret, so a warning names only its variable."""
    variable = settings.heartbeat_env
    if not (address := os.getenv(variable, "").strip()):
        if variable != HEARTBEAT_VARIABLE:
            log.warning("The heartbeat address %s is not set.", variable)
        return
    logging.getLogger("httpx").setLevel(logging.WARNING)
    for pause in PAUSES:
        time.sleep(pause)
        if not (cause := _call(address)):
            return
    log.warning("The heartbeat address %s could not be reached: %s.", variable, cause)


def _call(address: str) -> str:
    try:
        answer = httpx.get(address, timeout=10, follow_redirects=True)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, ValueError):
        return "it is no http or https address"
    except (httpx.HTTPError, OSError) as error:
        return network_fault(f"{type(error).__name__} {error}") or "the connection failed"
    return "" if answer.is_success else http_answer(answer.status_code)
