import threading
import time

from tocsin.board.server import served
from tocsin.board.state import Board
from tocsin.config.project import Project


def test_a_board_stops_only_once_its_copy_is_made(tmp_path, monkeypatch):
    begun, ended = threading.Event(), threading.Event()

    def refresh(_):
        begun.set()
        time.sleep(1)
        ended.set()

    monkeypatch.setattr(Board, "refresh", refresh)
    with served(Project.load(tmp_path), "127.0.0.1", 0):
        assert begun.wait(30)
    assert ended.is_set()
