"""The Prefect server's process: `python -m tocsin.flows.hosting.api PARENT HOST PORT [ui]`."""

import gc
import sys
from collections.abc import Awaitable, Callable
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from tocsin.processes import end_with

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


def main(parent: str, host: str, port: str, ui: str = "") -> None:
    end_with(int(parent))
    gc.disable()  # starting makes a million lasting objects, which are not worth searching
    import uvicorn
    from prefect.server.api.server import create_app

    app = same_site_only(create_app(ephemeral=not ui, final=True), is_loopback(host))
    gc.freeze()
    gc.enable()
    uvicorn.run(app, host=host, port=int(port), log_level="warning", interface="asgi3")


if __name__ == "__main__":
    main(*sys.argv[1:])
