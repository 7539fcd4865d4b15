"""The cache of compiled kernels, and their threads."""

import subprocess
import sys
import time

import pytest

from tocsin.kernels import in_parallel

CALLER = """
import callee
from tocsin.kernels import kernel

@kernel
def answer():
    return callee.inner()
"""
SCRIPT = """
import pathlib, tocsin.kernels
tocsin.kernels.__file__ = str(pathlib.Path("kernels.py").resolve())
import caller
print(caller.answer(), bool(caller.answer.stats.cache_hits))
"""


def test_a_kernel_is_cached_until_one_that_it_calls_changes(tmp_path):
    def run():
        return subprocess.check_output(
            [sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, text=True
        )

    callee = "from tocsin.kernels import kernel\n@kernel\ndef inner():\n    return {}\n"
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(callee.format(1))
    assert [run(), run()] == ["1 False\n", "1 True\n"]
    (tmp_path / "callee.py").write_text(callee.format(2))
    assert run() == "2 False\n"


@pytest.mark.parametrize("size", [0, 1, 40, 700])
@pytest.mark.parametrize("pause", [0, 1e-4], ids=["threads hinder", "threads help"])
def test_each_item_is_worked_on_once_and_keeps_its_place(monkeypatch, size, pause):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    seen = []

    def work(item):
        seen.append(item)
        if pause:
            time.sleep(pause)
        return -item

    assert in_parallel(work, range(size)) == [-item for item in range(size)]
    assert sorted(seen) == list(range(size))
