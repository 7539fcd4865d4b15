"""Which of a file's columns, or of its features' properties, holds the names of the places."""

from collections.abc import Collection, Mapping, Sequence

from tocsin.errors import InputError
from tocsin.readers.vocabulary import Terms, words
from tocsin.spatial.matching import positions

_NAME = Terms(r"\w*name nom nome nombre naam location series")


def names_among(
    columns: Mapping[str, Sequence[str]], key: str | None, wanted: Collection[str], file: str
) -> Sequence[str]:
    """A column called `place` or `key` gives way only if it has no wanted name and another has."""
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    if not filled:
        raise InputError(f"{file} does not name its places. Add their names, under 'place'.")

    def fit(title: str) -> int:
        return len(positions(wanted, list(dict.fromkeys(filled[title]))))

    def promise(title: str) -> tuple[int, ...]:
        cells = set(filled[title])
        worded = not all(cell.isdigit() for cell in cells)
        named = _NAME.within(title) and 2 * len(cells) > len(filled[title])  # not the state's name
        return fit(title), title in called[:1], named, len(cells), worded

    asked = ["place", *([words(key)] if key else [])]
    called = [title for name in asked for title in filled if words(title) == name]
    return filled[next(filter(fit, called), None) or max(filled, key=promise)]
