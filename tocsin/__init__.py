"""Early warning of disease outbreaks from daily and weekly health counts.

The loose modules here are what every folder stands on.
The names in `__all__` are the library's public interface. Each is imported on first use, so
that the command line starts without loading pandas or numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tocsin.errors import InputError, InputWarning, TocsinError

if TYPE_CHECKING:
    from tocsin.alerts.events import events
    from tocsin.alerts.triage import triage
    from tocsin.evaluation.study import evaluate
    from tocsin.feeds.counts import read_counts
    from tocsin.feeds.nowcasts.frames import nowcast
    from tocsin.profiling.profile import profile
    from tocsin.reports.plot import plot
    from tocsin.scoring.detect import detect
    from tocsin.simulation.comparison import check_mimic
    from tocsin.simulation.mimics import mimic
    from tocsin.simulation.synthetic import simulate
    from tocsin.spatial.clusters import clusters

__all__ = [
    "InputError",
    "InputWarning",
    "TocsinError",
    "check_mimic",
    "clusters",
    "detect",
    "evaluate",
    "events",
    "mimic",
    "nowcast",
    "plot",
    "profile",
    "read_counts",
    "simulate",
    "triage",
]

_HOMES = {
    "check_mimic": "tocsin.simulation.comparison",
    "clusters": "tocsin.spatial.clusters",
    "detect": "tocsin.scoring.detect",
    "evaluate": "tocsin.evaluation.study",
    "events": "tocsin.alerts.events",
    "mimic": "tocsin.simulation.mimics",
    "nowcast": "tocsin.feeds.nowcasts.frames",
    "plot": "tocsin.reports.plot",
    "profile": "tocsin.profiling.profile",
    "read_counts": "tocsin.feeds.counts",
    "simulate": "tocsin.simulation.synthetic",
    "triage": "tocsin.alerts.triage",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tocsin")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'tocsin' has no attribute {name!r}")
