"""Who may reach tocsin's servers: the Prefect API and the board."""

import os
import socket
from collections.abc import Awaitable, Callable
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from tocsin.errors import InputError

PASSWORD_VARIABLE = "TOCSIN_PASSWORD"
USER = "tocsin"

Application = Callable[[Any, Any, Any], Awaitable[None]]


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def same_site_only(app: Application, loopback: bool) -> Application:
    """Refuse what another website's page asks of the API.

    CORS alone only hides the answer: a form post or a WebSocket would still arrive. On loopback
    the Host is checked too, since a site can point its own name at 127.0.0.1.
    """

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope.get("headers", ())}
        if scope["type"] == "lifespan" or _is_ours(headers, loopback):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": []})
            await send({"type": "http.response.body", "body": b"Other sites may not use tocsin."})

    return guarded


def _is_ours(headers: dict[bytes, str], loopback: bool) -> bool:
    host, origin = headers.get(b"host", ""), headers.get(b"origin")
    if (
        headers.get(b"sec-fetch-site") == "cross-site"
        and headers.get(b"sec-fetch-dest") != "document"
    ):
        return False
    try:
        if loopback and not is_loopback(urlsplit(f"//{host}").hostname or ""):
            return False
        return origin is None or urlsplit(origin).netloc == host
    except ValueError:
        return False


def login() -> str | None:
    """As USER:PASSWORD."""
    password = os.getenv(PASSWORD_VARIABLE)
    return f"{USER}:{password}" if password else os.getenv("PREFECT_API_AUTH_STRING")


def require_password_beyond_loopback(host: str) -> None:
    if not is_loopback(host) and not login():
        raise InputError(
            f"Other machines could reach {host}, so it needs a password. Set {PASSWORD_VARIABLE}."
        )


def listening(host: str, port: int, flag: str = "--port") -> socket.socket:
    """Port 0 is any free one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. "
            f"Choose another with {flag} or --host."
        ) from None


def from_here(host: str) -> str:
    """The name under which this machine reaches a server that listens there."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


def url_of(host: str, port: int) -> str:
    host = from_here(host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"
