"""Text in the forms in which two spellings of a name are equal."""

import unicodedata
from functools import lru_cache


@lru_cache(maxsize=1 << 16)  # a run asks for each series' names several times
def folded(text: str) -> str:
    """Text without differences of case and spacing."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
