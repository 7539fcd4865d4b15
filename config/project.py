"""A project: a folder with its settings, warehouse, reports and exports."""

import datetime as dt
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tocsin.config.settings import LOOSE_FILES, Settings
from tocsin.errors import InputError
from tocsin.readers.finding import find_files
from tocsin.readers.options import ReadOptions

SETTINGS_FILE = "tocsin.toml"
Options = TypeVar("Options", bound=ReadOptions)


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: Settings

    @classmethod
    def load(cls, folder: str | Path, flags: Mapping[str, Any] | None = None) -> "Project":
        """The folder need not have a settings file, or exist yet."""
        folder = project_folder(folder)
        settings = Settings.parse(_read_toml(folder / SETTINGS_FILE), str(folder / SETTINGS_FILE))
        sources = tuple(_anchored(source, folder) for source in settings.sources)
        settings = _anchored(settings, folder)
        settings = settings.model_copy(update={"sources": sources}) if sources else settings
        return cls(folder, settings.with_flags(dict(flags or {})))

    @property
    def name(self) -> str:
        return self.settings.name or self.folder.name or "tocsin"

    @property
    def warehouse(self) -> Path:
        return self.folder / "tocsin.duckdb"

    @property
    def notes(self) -> Path:
        return self.folder / "notes.jsonl"

    @property
    def reports(self) -> Path:
        return self.folder / "reports"

    @property
    def exports(self) -> Path:
        return self.folder / "exports"

    @property
    def state(self) -> Path:
        """Locks, the outbox and Prefect's own records. Created on first use."""
        path = self.folder / ".tocsin"
        path.mkdir(parents=True, exist_ok=True)
        return path

    def report_for(self, date: dt.date) -> Path:
        return self.reports / f"{date}.html"

    def no_counts(self, command: str) -> InputError:
        return InputError(
            f"There are no counts in {self.folder}, and nothing to load. Give a file, as in "
            f"`tocsin {command} FILE`, name sources in tocsin.toml with `tocsin init FILE`, or "
            "name the project's folder with --dir."
        )

    def inputs(self, files: Sequence[str | Path] = ()) -> list[tuple[str, str]]:
        """Pairs of source and path or pattern: for these files, or else for every source."""
        pairs = [(source.name, path) for source in self.settings.sources for path in source.path]
        if not files:
            return pairs
        if "-" in files:
            raise InputError("This command needs a file. Save standard input to one first.")
        owners: dict[Path, str] = {}
        for name, pattern in pairs:
            with suppress(InputError):
                owners |= {file.resolve(): name for file in find_files(pattern, self.folder)}
        found = [file.resolve() for pattern in files for file in find_files(pattern)]
        return [(owners.get(file, LOOSE_FILES), str(file)) for file in found]


def project_folder(folder: str | Path) -> Path:
    folder = Path(folder).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. --dir takes the project's folder.")
    return folder


def _anchored(options: Options, folder: Path) -> Options:
    """A path in the settings file starts from the project's folder."""
    given = {name: getattr(options, name) for name in ("totals_file", "places")}
    paths = {name: folder / Path(path).expanduser() for name, path in given.items() if path}
    return options.model_copy(update={name: str(path.resolve()) for name, path in paths.items()})


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return {}
    try:
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in quotes, and a Windows path in "
            "single quotes."
        ) from None
