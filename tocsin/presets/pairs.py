"""The papers' own pairs of a forecaster and a monitor.

Each takes all the parameters of both. The monitor's `window` is called `residual_window`.
"""

from copy import copy
from typing import Annotated, Any, ClassVar

from pydantic import create_model

from tocsin.forecasters.adaptive_holt_winters import AdaptiveHoltWinters
from tocsin.forecasters.autoregression import WaveletAutoregression
from tocsin.forecasters.averages import WeekpartAverage
from tocsin.forecasters.base import Forecaster
from tocsin.forecasters.holt_winters import HoltWinters
from tocsin.monitors.base import Monitor
from tocsin.monitors.shewhart import ModelShewhart, WeekpartZScore
from tocsin.monitors.trimmed import TrimmedShewhart
from tocsin.presets.base import Preset


class Pair(Preset):
    forecaster: ClassVar[type[Forecaster]]
    monitor: ClassVar[type[Monitor]]

    def parts(self) -> tuple[Forecaster, Monitor]:
        first = {name: getattr(self, name) for name in self.forecaster.model_fields}
        second = {name: getattr(self, _in_pair(name)) for name in self.monitor.model_fields}
        place = type(self).__name__
        return self.forecaster.parse(first, place), self.monitor.parse(second, place)


def _in_pair(parameter: str) -> str:
    return "residual_window" if parameter == "window" else parameter


def _pair(
    name: str, summary: str, forecaster: type[Forecaster], monitor: type[Monitor], guard: int = 0
) -> type[Pair]:
    own = {_in_pair(key): field for key, field in monitor.model_fields.items()}
    fields: dict[str, Any] = {
        key: (field.annotation, copy(field))
        for key, field in (forecaster.model_fields | own).items()
    }
    fields["guard"] = (Annotated[int, *fields["guard"][1].metadata], guard)
    pair = create_model(name, __base__=Pair, __doc__=summary, **fields)
    pair.forecaster, pair.monitor = forecaster, monitor
    return pair


NormalizedHoltWinters = _pair(
    "normalized_holt_winters",
    "Burkom et al.'s detector: adaptive Holt-Winters, over its own spread.",
    AdaptiveHoltWinters,
    ModelShewhart,
)
Sudden = _pair(
    "sudden",
    "Murphy and Burkom's best for sudden outbreaks: Holt-Winters and the weekpart z-score.",
    HoltWinters,
    WeekpartZScore,
    guard=1,
)
Gradual = _pair(
    "gradual",
    "Murphy and Burkom's best for slow outbreaks: the weekpart average and z-score.",
    WeekpartAverage,
    WeekpartZScore,
    guard=6,
)
Grocery = _pair(
    "grocery",
    "Goldenberg et al.'s detector for sales: wavelet autoregression and a trimmed 3σ limit.",
    WaveletAutoregression,
    TrimmedShewhart,
)
