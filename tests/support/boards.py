"""Asking a project's board, and holding its warehouse as a run does."""

import html
import re
import subprocess
import sys
from contextlib import contextmanager

import httpx

from tocsin.board.server import served
from tocsin.config.project import Project

_HOLD = (
    "import duckdb, sys; c = duckdb.connect(sys.argv[1]); c.begin(); c.sql('DELETE FROM scores');"
    "print(flush=True); input()"
)


@contextmanager
def board_of(project, host="127.0.0.1"):
    """A client of a real server."""
    with (
        served(Project.load(project.path), host, 0) as url,
        httpx.Client(base_url=url, timeout=120, trust_env=False) as client,
    ):
        yield client


def seen(board, path, status=200, **query):
    """A page's words."""
    answer = board.get(path, params=query or None)
    assert answer.status_code == status, answer.text
    return words_of(answer.text)


def words_of(page):
    shown = re.sub(r"(?s)<(style|script)\b.*?</\1>|</?(?:a|bdi|strong|code)\b[^>]*>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", shown)).split())


@contextmanager
def being_written(project):
    """Another process has the warehouse, in the middle of a transaction."""
    arguments = [sys.executable, "-c", _HOLD, project.path / "tocsin.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline()
        try:
            yield
        finally:
            writer.communicate(b"\n")
