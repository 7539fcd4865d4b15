"""What a profile found: all that its page is made from."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class ProfileTables:
    """Four tables, whose columns docs/methods.md explains."""

    series: pd.DataFrame
    periodicity: pd.DataFrame
    denominators: pd.DataFrame
    diagnostics: pd.DataFrame

    def forecasters(self) -> pd.DataFrame:
        """Each forecaster's medians over the series, the most accurate first."""
        rows = self.diagnostics[self.diagnostics["rmse"] > 0]
        rows = rows.assign(
            relative_rmse=rows["rmse"] / rows.groupby("series")["rmse"].transform("min"),
            bias=rows["bias"] / rows["rmse"],
            weekday_spread=rows["weekday_spread"] / rows["rmse"],
        )
        groups = rows.groupby("forecaster", sort=False)
        measures = ["relative_rmse", "bias", "median_ape", "autocorrelation", "weekday_spread"]
        table = groups[[*measures, "skewness", "excess_kurtosis"]].median()
        table.insert(0, "series", groups.size())
        table.insert(1, "best_on", rows["relative_rmse"].eq(1).groupby(rows["forecaster"]).sum())
        return table.sort_values("relative_rmse", kind="stable").reset_index()
