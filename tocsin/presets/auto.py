"""The default detector. docs/auto.md explains it, and docs/results.md has its figures."""

from tocsin.forecasters.base import Forecaster
from tocsin.forecasters.blended_level import BlendedLevel
from tocsin.forecasters.seasonal_level import SeasonalLevel
from tocsin.monitors.base import Monitor
from tocsin.monitors.multichart import Multichart
from tocsin.monitors.weekly_multichart import WeeklyMultichart
from tocsin.presets.base import Preset


class Auto(Preset):
    """The default: blended_level+multichart, which needs no tuning and keeps its alert rate."""

    def parts(self) -> tuple[Forecaster, Monitor]:
        return BlendedLevel(), Multichart()

    def weekly_parts(self) -> tuple[Forecaster, Monitor]:
        return SeasonalLevel(), WeeklyMultichart()
