import math
import warnings

import pytest

import tocsin
from support.commands import advised_commands, command
from tocsin.readers.file import read_file
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.screening import screen


def _by_series(rows):
    groups = rows.groupby("series")["count"]
    return {str(name): [None if math.isnan(c) else c for c in counts] for name, counts in groups}


class Files:
    """Writes a file and reads it back."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="counts.csv"):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        if hasattr(content, "to_csv"):
            content = content.to_csv(index=False)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def path(self, content):
        return content if hasattr(content, "is_file") else self.write(content)

    def frame(self, content, **options):
        return tocsin.read_counts(self.path(content), **options)

    def __call__(self, content, **options):
        """Each series' counts in the order of their dates, with None for a missing one."""
        return _by_series(self.frame(content, **options))

    def dates(self, content, **options):
        return sorted(set(self.frame(content, **options)["date"].dt.strftime("%Y-%m-%d")))

    def screened(self, content, **options):
        options = ReadOptions(**options)
        return screen(read_file(self.path(content), options), options.latest_date())

    def refusal(self, content, **options):
        """The message. Every command that it gives must read the file."""
        with pytest.raises(tocsin.InputError) as caught:
            self.frame(content, **options)
        for arguments in advised_commands(str(caught.value)).values():
            assert self.detected(arguments)
        return str(caught.value)

    def detected(self, arguments):
        """Each series' counts, as a command on the command line has them."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tocsin.InputWarning)
            return _by_series(command(*arguments, "--dir", self.folder).table())


@pytest.fixture
def read(tmp_path):
    return Files(tmp_path)
