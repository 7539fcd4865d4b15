"""The finished units of a study, kept as files so that the warehouse stays free meanwhile."""

import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from tocsin.config.project import Project
from tocsin.evaluation.trials import Outcome
from tocsin.output import replacing
from tocsin.tasks.runtime.turns import turn

KEPT_DAYS = 30


class FinishedUnits:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, number: int) -> bool:
        """A damaged file counts as absent."""
        with suppress(OSError, EOFError, ValueError, TypeError, zipfile.BadZipFile):
            return self.read(number) is not None
        return False

    def read(self, number: int) -> Outcome:
        with (self.folder / f"{number}.npz").open("rb") as file, np.load(file) as arrays:
            return Outcome(**arrays)

    def keep(self, number: int, outcome: Outcome) -> None:
        with replacing(self.folder / f"{number}.npz") as scratch, scratch.open("wb") as file:
            np.savez(file, **vars(outcome))


@contextmanager
def finished_units(project: Project, study: str) -> Iterator[FinishedUnits]:
    """The units are removed once the block has finished, or a month after it was given up."""
    home = project.state / "studies"
    home.mkdir(exist_ok=True)
    for path in home.iterdir():
        with suppress(OSError):  # another study may be clearing up too
            if path.is_dir() and time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                shutil.rmtree(path)
    with turn(home / f"{study}.lock", "the same study"):
        yield FinishedUnits(home / study)
        shutil.rmtree(home / study, ignore_errors=True)
