"""`tocsin init`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tocsin.cli import flags as shared
from tocsin.errors import InputError
from tocsin.output import one_line, replacing


@shared.with_flags(shared.SCORING, shared.TRIAGE, shared.READING)
def init(
    flags: dict[str, Any],
    files: Annotated[list[str], Argument(metavar="FILE...", help="Files, folders or patterns.")],
    folder: shared.Folder = Path(),
    force: Annotated[
        bool, Option("--force", help="Replace tocsin.toml, and keep the old one as a .bak file.")
    ] = False,
) -> None:
    """Write a project's tocsin.toml for your files.

    `tocsin run` then needs no arguments.
    """
    from tocsin.config.feeds import find_feeds
    from tocsin.config.project import SETTINGS_FILE, project_folder
    from tocsin.config.settings import LOOSE_FILES, Settings
    from tocsin.config.template import settings_text
    from tocsin.readers.options import ReadOptions

    target = project_folder(folder) / SETTINGS_FILE
    if target.exists() and not force:
        raise InputError(f"{target} exists. Edit it, or give --force to replace it.")
    options = Settings().with_flags(flags).reading(LOOSE_FILES)
    overall = {
        k: v for k, v in flags.items() if k == "timezone" or k not in ReadOptions.model_fields
    }
    text = settings_text(find_feeds(files, target.parent, options), overall)
    with replacing(target) as scratch:
        scratch.write_text(text, "utf-8")
        if target.exists():
            _keep_copy(target)
    place = "" if folder == Path() else f" --dir {shlex.quote(str(folder))}"
    print(one_line(f"Wrote {target}. Check it, then run: tocsin run{place}"))


def _keep_copy(path: Path) -> None:
    copy = path.with_name(f"{path.name}.bak")
    while copy.exists():
        copy = copy.with_name(f"{copy.name}.bak")
    copy.write_bytes(path.read_bytes())
