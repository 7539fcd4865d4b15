"""The board's addresses."""

import io
import re
from collections.abc import Callable
from importlib.metadata import version
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl, quote, unquote

import pandas as pd
from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.exceptions import HTTPException

from tocsin.alerts import notes
from tocsin.board.asking import Asked, address
from tocsin.board.directory import NoSuchPage
from tocsin.board.feeds import feeds_page
from tocsin.board.guard import LONGEST_BODY, guarded
from tocsin.board.maps import map_page
from tocsin.board.overview import overview
from tocsin.board.series import series_page, series_table
from tocsin.board.state import Board, NothingYet, Visit
from tocsin.board.today import today
from tocsin.board.work import event_page, notes_page, take_note
from tocsin.config.access import Application
from tocsin.errors import InputError, TocsinError
from tocsin.output import write_csv
from tocsin.reports import words
from tocsin.reports.pages import render
from tocsin.tasks.warehouse.notes import notes_table

View = Callable[[Visit, Asked], dict[str, Any]]
PAGES: dict[str, tuple[View, str]] = {
    "/": (today, "today.html"),
    "/overview": (overview, "overview.html"),
    "/series": (series_page, "series.html"),
    "/event": (event_page, "event.html"),
    "/maps": (map_page, "maps.html"),
    "/feeds": (feeds_page, "feeds.html"),
    "/notes": (notes_page, "record.html"),
}
PLOTLY = f"/static/plotly-{version('plotly')}.js"
NAME_COOKIE = "tocsin_name"
_SCRIPT = "text/javascript; charset=utf-8"


def make_app(board: Board, loopback: bool) -> Application:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    for path, (view, template) in PAGES.items():
        app.get(path)(_page(board, view, template))
    _add_downloads(app, board)

    @app.post("/notes")
    async def write(request: Request) -> Response:
        body = b""
        async for part in request.stream():
            if len(body := body + part) > LONGEST_BODY:
                raise HTTPException(
                    413,
                    f"A note may have {notes.LONGEST_TEXT:,} characters. Go back, and shorten it.",
                )
        form = Asked("/notes", dict(parse_qsl(body.decode(errors="replace"))))
        return await run_in_threadpool(_written, board, request, form)

    def failed(request: Request, error: Exception) -> Response:
        if isinstance(error, NothingYet):
            return _html(board, request, "empty.html", fault=str(error))
        if isinstance(error, HTTPException):
            return _html(board, request, "fault.html", error.status_code, fault=error.detail)
        status = (
            404 if isinstance(error, NoSuchPage) else 400 if isinstance(error, InputError) else 500
        )
        return _html(board, request, "fault.html", status, fault=str(error))

    for kind in (TocsinError, OSError, HTTPException):
        app.exception_handler(kind)(failed)
    return guarded(app, loopback)


def _asked(request: Request) -> Asked:
    return Asked(request.url.path, request.query_params)


def _html(
    board: Board, request: Request, template: str, status: int = 200, /, **values: Any
) -> Response:
    shared = {
        "project": board.project,
        "asked": _asked(request),
        "author": unquote(request.cookies.get(NAME_COOKIE, ""))[: notes.LONGEST_NAME],
        "address": address,
        "words": words,
        "limits": notes,
        "plotly": PLOTLY,
        "visit": None,
    }
    return HTMLResponse(render("tocsin.board", template, **shared | values), status)


def _page(board: Board, view: View, template: str) -> Callable[[Request], Response]:
    def answer(request: Request) -> Response:
        with board.visit() as visit:
            values = view(visit, _asked(request))
            return _html(board, request, values.get("shown_by", template), visit=visit, **values)

    return answer


def _written(board: Board, request: Request, form: Asked) -> Response:
    """A note that is refused comes back in its form."""
    try:
        with board.visit() as visit:
            take_note(visit, form)
    except (TocsinError, OSError) as error:
        status = 400 if isinstance(error, InputError) else 500
        return _html(board, request, "refused.html", status, fault=str(error), form=form)
    back = form["back"] if re.match(r"/[a-z]*(?:[?#][!-~]*)?\Z", form["back"]) else "/notes"
    response = RedirectResponse(back, 303)
    response.set_cookie(
        NAME_COOKIE,
        quote(form["by"].strip()[: notes.LONGEST_NAME]),
        365 * 86_400,
        httponly=True,
        samesite="strict",
    )
    return response


def _add_downloads(app: FastAPI, board: Board) -> None:
    @app.get("/series.csv")
    def series_csv(request: Request) -> Response:
        with board.visit() as visit:
            return _csv(*series_table(visit, _asked(request)))

    @app.get("/notes.csv")
    def notes_csv() -> Response:
        with board.visit() as visit:
            return _csv("notes", notes_table(visit.record.notes).to_pandas())

    @app.get("/reports/{name}")
    def report(name: str) -> Response:
        path = board.project.reports / name
        if not (re.fullmatch(r"[\w-]{1,80}\.html", name, re.ASCII) and path.is_file()):
            raise NoSuchPage("There is no such report.")
        return HTMLResponse(path.read_bytes())

    @app.get(PLOTLY)
    def plotly() -> Response:
        script = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
        return Response(
            script, headers={"Cache-Control": "private, max-age=31536000"}, media_type=_SCRIPT
        )

    @app.get("/static/{name}.js")
    def script(name: str) -> Response:
        if name not in ("chart", "newer"):
            raise NoSuchPage("There is no such script.")
        return Response(
            (files("tocsin.board") / "static" / f"{name}.js").read_bytes(), media_type=_SCRIPT
        )

    @app.get("/state")
    def state() -> Response:
        with board.visit() as visit:
            return Response(visit.shown.path.stem, media_type="text/plain")


def _csv(name: str, table: pd.DataFrame) -> Response:
    write_csv(table, text := io.StringIO())
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:80] or "series"
    saved = {"Content-Disposition": f'attachment; filename="{plain}.csv"'}
    # Without the mark, Excel would take it for its own code page.
    return Response(text.getvalue().encode("utf-8-sig"), headers=saved, media_type="text/csv")
