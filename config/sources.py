"""Reading files with their project's settings, without the warehouse."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tocsin.config.project import Project
from tocsin.config.settings import LOOSE_FILES
from tocsin.readers.counts import read_files
from tocsin.readers.finding import find_files
from tocsin.scoring.frames import series_of
from tocsin.series import RawSeries


def read_sources(
    project: Project, files: Sequence[str] = ()
) -> tuple[dict[str, RawSeries], dict[str, str]]:
    """The series of these files, or else of every source; and each one's source."""
    raw: dict[str, RawSeries] = {}
    sources: dict[str, str] = {}
    for source, paths in _paths_by_source(project, files).items():
        for name, series in series_of(read_files(paths, project.settings.reading(source))).items():
            while name in raw:
                name = f"{source} / {name}"
            raw[name], sources[name] = replace(series, name=name), source
    return raw, sources


def _paths_by_source(project: Project, files: Sequence[str]) -> dict[str, list[Path]]:
    """Standard input, written `-`, and pipes belong to no source."""
    streams = [file for file in files if file == "-" or Path(file).is_fifo()]
    stored = [file for file in files if file not in streams]
    paths: dict[str, list[Path]] = {}
    for source, pattern in project.inputs(stored) if stored or not streams else []:
        paths.setdefault(source, []).extend(find_files(pattern, project.folder))
    for stream in dict.fromkeys(streams):
        paths.setdefault(LOOSE_FILES, []).append(Path(stream))
    return paths
