"""The cache of compiled kernels."""

import subprocess
import sys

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
