"""Early warning of disease outbreaks from daily health counts.

The names in `__all__` are the library's public interface. Each is imported on first use, so
that the command line starts without loading pandas or numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tocsin.errors import InputError, InputWarning, TocsinError

if TYPE_CHECKING:
    from tocsin.detection import detect
    from tocsin.ranking import triage
    from tocsin.readers.counts import read_counts

__all__ = [
    "InputError",
    "InputWarning",
    "TocsinError",
    "detect",
    "read_counts",
    "triage",
]

_HOMES = {
    "detect": "tocsin.detection",
    "read_counts": "tocsin.readers.counts",
    "triage": "tocsin.ranking",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tocsin")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'tocsin' has no attribute {name!r}")
