"""Writing results so that they appear whole, and users' text stays text."""

import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    import pandas as pd

CLOSE_IT = "Close any program that has it open, and check the disk's free space."

_PAUSES = (0.1, 0.3, 1.0)  # seconds
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_LONGEST_TOML_LIST = 76  # characters on one line
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has finished."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.partial")
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        for pause in _PAUSES:
            with suppress(PermissionError):  # on Windows, a virus scanner holds each new file
                scratch.replace(path)
                return
            time.sleep(pause)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_keeping(path: Path, text: str) -> Path | None:
    """A file that changes is first copied to earlier/NAME.1.html, and so on. Returns that copy."""
    new, old = text.encode(), path.read_bytes() if path.exists() else None
    if new == old:
        return None
    kept = None
    if old is not None:
        names = (path.parent / "earlier" / f"{path.stem}.{n}{path.suffix}" for n in count(1))
        kept = next(one for one in names if not one.exists() or one.read_bytes() == old)
        with replacing(kept) as scratch:
            scratch.write_bytes(old)
    with replacing(path) as scratch:
        scratch.write_bytes(new)
    return kept


def write_csv(table: "pd.DataFrame", stream: TextIO, header: bool = True) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.copy(deep=False)
    for name in table.select_dtypes(["object", "str", "category"]):
        safe[name] = table[name].astype("str").str.replace(_FORMULA, r"'\1", regex=True)
    safe.columns = safe.columns.astype("str").str.replace(_FORMULA, r"'\1", regex=True)
    safe.to_csv(stream, index=False, header=header, lineterminator="\n", float_format="%.15g")


def one_line(text: object) -> str:
    """Text for a terminal or a heading, without line breaks or control codes."""
    return _CONTROL.sub(" ", str(text))


def say(text: str) -> None:
    """To standard error."""
    print("\n".join(map(one_line, text.split("\n"))), file=sys.stderr, flush=True)


def some_of(names: Sequence[str], most: int = 5) -> str:
    """Such as 'a, b, and 7 more'."""
    return ", ".join(names[:most]) + f", and {len(names) - most:,} more" * (len(names) > most)


def rows_of(size: int) -> str:
    return "1 row" if size == 1 else f"{size:,} rows"


def markdown_text(text: object) -> str:
    """Text in which Markdown finds no formatting, link, table border or HTML."""
    plain = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]()|~!#@$]|:(?=//)|(?<=www)\.)", r"\\\1", plain)


def inert(text: object) -> str:
    """For a reader that may or may not interpret markup, such as a chat service.

    Escapes would show where it does not. A zero-width space disarms tags, links and mentions.
    """
    return re.sub(r"<(?=[!@#/A-Za-z])|\](?=\()|@(?=\w)|:(?=//)", "\\g<0>\u200b", one_line(text))


def toml_value(value: object) -> str:
    """A value as tocsin.toml writes it, in which a terminal finds no control code."""
    import tomlkit.items

    item = tomlkit.item(value)
    if isinstance(item, tomlkit.items.Array):
        item.multiline(len(item.as_string()) > _LONGEST_TOML_LIST)
    return _CONTROL.sub(
        lambda code: code[0] if code[0] == "\n" else f"\\u{ord(code[0]):04x}", item.as_string()
    )
