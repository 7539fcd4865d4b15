"""Commands in processes of their own, forked from one that has already imported everything.

They report to the shared Prefect server, so a test that starts one needs the `server` fixture.
"""

import multiprocessing
import os
import sys
from unittest.mock import patch

from support.data import ROOT

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["support.imported"])
_PATH = os.pathsep.join([str(ROOT / "tests"), str(ROOT / "tests/support/startup")])


class Forked:
    """As subprocess.Popen with a pipe from standard error. No file may grow past `most_bytes`.

    `prepare` is called in the process first, and `environment` is added to its own.
    """

    def __init__(self, *arguments, most_bytes=None, prepare=None, environment=()):
        ours, theirs = _FORKS.Pipe(duplex=False)
        given = (
            [str(argument) for argument in arguments],
            theirs,
            most_bytes,
            prepare,
            environment,
        )
        self._process = _FORKS.Process(target=_run, args=given)
        with ours, theirs, patch.dict(os.environ, PYTHONPATH=_PATH):
            self._process.start()
            self.stderr = os.fdopen(os.dup(ours.fileno()), "rb")

    @property
    def returncode(self):
        return self._process.exitcode

    @property
    def pid(self):
        return self._process.pid

    def poll(self):
        return self._process.exitcode

    def kill(self):
        self._process.kill()

    def communicate(self):
        with self.stderr:
            said = self.stderr.read()
        self._process.join()
        return None, said


def _run(arguments, stderr, most_bytes, prepare, environment):
    import resource

    from tocsin.cli.main import main

    assert "support.imported" in sys.modules
    os.dup2(stderr.fileno(), 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if most_bytes:
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    for name in [name for name in os.environ if name.startswith("TOCSIN_")]:
        del os.environ[name]  # those of the test that first started the forks
    os.environ.update(environment)
    if prepare:
        prepare()
    main(arguments)
