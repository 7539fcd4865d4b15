"""Failures that a user can act on. The command line prints these without a traceback."""

from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from difflib import get_close_matches

TYPED: ContextVar[Sequence[str]] = ContextVar("typed", default=())
"""The arguments of the present command, if there is one, for advice to repeat."""


class TocsinError(Exception):
    """Work that could not be finished, for a reason that the message gives."""


class InputError(TocsinError, ValueError):
    """A wrong file, argument or setting. The message names the place and the remedy."""


class InputWarning(UserWarning):
    """Some of the input was set aside, and the rest was used."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest right word, or else all of them."""
    names = list(choices)
    folded = {name.casefold(): name for name in names}
    if nearest := get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean '{folded[nearest[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:40])}{', …' if len(names) > 40 else ''}."
