"""Reading files with their project's settings, without the warehouse."""

from collections.abc import Sequence
from dataclasses import replace

from tocsin.config.project import Project
from tocsin.frames import series_of
from tocsin.readers.counts import read_files
from tocsin.readers.finding import find_files
from tocsin.series import RawSeries


def read_sources(
    project: Project, files: Sequence[str] = ()
) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series of these files, or else of every source; and each one's source."""
    inputs = project.inputs(files)
    raw: dict[str, RawSeries] = {}
    sources: dict[str, str] = {}
    for source in dict(inputs):
        patterns = [pattern for owner, pattern in inputs if owner == source]
        paths = [path for pattern in patterns for path in find_files(pattern, project.folder)]
        for name, series in series_of(read_files(paths, project.settings.reading(source))).items():
            while name in raw:
                name = f"{source} / {name}"
            raw[name], sources[name] = replace(series, name=name), source
    return raw, sources
