"""What every request must pass, and what every answer tells the browser."""

import base64
import secrets
from collections.abc import MutableMapping
from typing import Any

from starlette.responses import PlainTextResponse

from tocsin.config.access import USER, Application, login, same_site_only

LONGEST_ADDRESS, LONGEST_BODY = 8_000, 32_000  # bytes
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = {
    b"content-security-policy": _POLICY.encode(),
    b"cross-origin-resource-policy": b"same-origin",
    b"x-content-type-options": b"nosniff",
    b"referrer-policy": b"same-origin",  # with none at all, a form's own Origin would be hidden
    b"cache-control": b"no-store",
}


def guarded(app: Application, loopback: bool) -> Application:
    expected = login()

    async def checked(scope: Any, receive: Any, send: Any) -> None:
        async def with_headers(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = list((_HEADERS | dict(message["headers"])).items())
            await send(message)

        await (_refusal(scope, expected) or app)(scope, receive, with_headers)

    return same_site_only(checked, loopback)


def _refusal(scope: Any, expected: str | None) -> PlainTextResponse | None:
    headers = dict(scope["headers"])
    if expected and not _is_right(headers.get(b"authorization", b""), expected):
        ask = {"WWW-Authenticate": 'Basic realm="tocsin", charset="UTF-8"'}
        return PlainTextResponse(f"Give the user '{USER}' and the board's password.", 401, ask)
    if len(scope["raw_path"]) + len(scope["query_string"]) > LONGEST_ADDRESS:
        return PlainTextResponse(f"An address may have {LONGEST_ADDRESS:,} bytes.", 414)
    # Another port of this machine is the same site to a browser, but is not the board.
    if (
        scope["method"] == "POST"
        and headers.get(b"sec-fetch-site", b"same-origin") != b"same-origin"
    ):
        return PlainTextResponse("Other sites may not use tocsin.", 403)
    return None


def _is_right(given: bytes, expected: str) -> bool:
    kind, _, secret = given.partition(b" ")
    right = base64.b64encode(expected.encode(errors="surrogateescape"))
    return kind.lower() == b"basic" and secrets.compare_digest(secret.strip(), right)
