"""What a study measured: all that its words, tables and page are made from."""

from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Bools
from tocsin.errors import InputError, suggest
from tocsin.evaluation.design import Design
from tocsin.evaluation.recommendation import BETTER


class StudyResults:
    """The modules `measures`, `recommendation` and `flagging` describe the three frames."""

    def __init__(
        self,
        design: Design,
        measures: pd.DataFrame,
        recommendations: pd.DataFrame,
        surges: pd.DataFrame,
    ) -> None:
        self.name, self.options = design.name, design.options
        self.methods, self.featured = design.methods, design.featured
        self.series = [target.plan.name for target in design.targets]
        self.aside = design.aside
        self.left_out = design.left_out
        """Why each series that could not be studied was left out."""
        ends = (date for one in design.targets for date in one.dates(*one.quiet[[0, -1]]))
        dates = [*ends, *surges["start"], *surges["end"]]
        self.first_date, self.last_date = min(dates), max(dates)
        self.measures, self.recommendations, self.surges = measures, recommendations, surges
        self._places: Any = measures.groupby("measure", sort=False).indices
        self._empty: dict[str, Bools] = {}
        self.caution = ""
        """Says so where the false alerts look like a real outbreak."""
        self.unit = "cases"
        """What the sentences call a case."""

    @property
    def settings(self) -> str:
        """The lines of tocsin.toml that adopt what proved better: by series, or else for all."""
        rows = self.recommendations[self.recommendations["verdict"] == BETTER]
        return "\n".join(rows.dropna(subset="series")["settings"]) or "".join(rows["settings"])

    def select(self, measure: str, **columns: Any) -> pd.DataFrame:
        """The rows of a measure with these values, where None is an empty cell and ... is any.

        Unless told otherwise, they are of all series and weekdays together, at the study's rate.
        """
        if measure.removesuffix("_gain") not in self._places:
            raise InputError(f"There is no measure '{measure}'. {suggest(measure, self._places)}")
        rows, places = self.measures, self._places.get(measure, np.zeros(0, np.int64))
        usual: dict[str, Any] = {"series": None, "weekday": None}
        if not self._lacking("false_alert_days")[places].all():
            usual["false_alert_days"] = self.options.false_alert_days
        for name, value in (usual | columns).items():
            if name not in rows:
                raise InputError(f"There is no column '{name}'. {suggest(name, rows.columns)}")
            if value is None:
                places = places[self._lacking(name)[places]]
            elif value is not ...:
                places = places[rows[name].take(places) == value]
        return rows.take(places).reset_index(drop=True)

    def _lacking(self, column: str) -> Bools:
        if column not in self._empty:
            self._empty[column] = self.measures[column].isna().to_numpy()
        return self._empty[column]
