"""A hash of the code behind a result, so that no upgrade leaves an outdated one in use."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_FOLDERS = ("theory", "preprocessing", "forecasters", "monitors", "presets", "feeds", "scoring")


@cache
def code_hash(*more: str) -> str:
    """Of all that could change a score, and of these further folders of the library."""
    root, digest = Path(__file__).parents[1], hashlib.sha256(version("holidays").encode())
    patterns = [
        "history.py",
        "resuming.py",
        "series.py",
        "steps.py",
        *(f"{name}/**/*.py" for name in (*_FOLDERS, *more)),
    ]
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        digest.update(path.read_text("utf-8").encode())  # the same with either line ending
    return digest.hexdigest()
