"""The interface of a preset."""

from abc import abstractmethod

from tocsin.forecasters.base import Forecaster
from tocsin.model import Model
from tocsin.monitors.base import Monitor


class Preset(Model):
    """A subclass declares its parameters as fields. Its docstring's first line is its summary."""

    @abstractmethod
    def parts(self) -> tuple[Forecaster, Monitor]: ...

    def weekly_parts(self) -> tuple[Forecaster, Monitor]:
        """For a weekly series. They are used only if their `steps` allow it."""
        return self.parts()
