"""Running tocsin as a user does."""

import io
import os
import re
import shlex
import socket
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

PROGRAM = str(Path(sys.executable).with_name("tocsin"))
SECRET = "s3cret-token-9f2"


@dataclass
class Result:
    code: int
    out: str
    err: str

    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(
            io.StringIO(self.out), dtype={"series": "str"}, keep_default_na=False, na_values=[""]
        )


def command(*arguments):
    """In this process, which is quick. A command that runs a flow needs the `server` fixture."""
    from tocsin.cli.main import main

    out, err, code = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code or 0
    return Result(code, out.getvalue(), err.getvalue())


def advised_commands(message):
    """The arguments of each command in a refusal, by the words that lead up to it."""
    found = re.findall(r"(?m)^(.*?): tocsin ((?:detect|run|init) .*)$", message)
    return {when: shlex.split(line) for when, line in found}


def plain_environment(**added):
    """The environment of a user who has never set up Prefect."""
    ours = ("PREFECT_", "TOCSIN_", "GX_", "DO_NOT_TRACK")
    return {k: v for k, v in os.environ.items() if not k.startswith(ours)} | added


def process(*arguments, cwd=None, program=PROGRAM, stdin=None, **environment):
    """In a process of its own, which starts its own Prefect server if it needs one."""
    done = subprocess.run(
        [program, *map(str, arguments)],
        cwd=cwd,
        env=plain_environment(**environment),
        input=stdin,
        capture_output=True,
        text=True,
        timeout=600,
    )
    return Result(done.returncode, done.stdout, done.stderr)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Folder:
    """A project's folder, and the commands on it."""

    def __init__(self, path):
        self.path = path
        path.mkdir(parents=True, exist_ok=True)

    def __call__(self, *arguments, code=0):
        result = command(*arguments, "--dir", self.path)
        assert result.code == code, result.err
        return result

    def write(self, name, content):
        """A frame as CSV, or text. The file is dated in the past, as a finished export is."""
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str) else content.to_csv(index=False)
        path.write_text(text, "utf-8")
        written = path.stat().st_mtime_ns - 5 * 10**9
        os.utime(path, ns=(written, written))
        return path

    def export(self, table, *arguments):
        return self("export", table, *arguments).table()

    def report(self, date):
        return (self.path / "reports" / f"{date}.html").read_text("utf-8")
