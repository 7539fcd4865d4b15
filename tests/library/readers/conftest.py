import math

import pytest

import tocsin
from tocsin.readers.file import read_file
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.screening import screen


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
        groups = self.frame(content, **options).groupby("series")["count"]
        return {name: [None if math.isnan(c) else c for c in counts] for name, counts in groups}

    def dates(self, content, **options):
        return sorted(set(self.frame(content, **options)["date"].dt.strftime("%Y-%m-%d")))

    def screened(self, content, **options):
        options = ReadOptions(**options)
        return screen(read_file(self.path(content), options), options.latest_date())

    def refusal(self, content, **options):
        with pytest.raises(tocsin.InputError) as caught:
            self.frame(content, **options)
        return str(caught.value)


@pytest.fixture
def read(tmp_path):
    return Files(tmp_path)
