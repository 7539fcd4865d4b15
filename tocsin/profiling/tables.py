"""What a profile found: all that its page is made from.

`series` has a row for each series:

    first_date, last_date, days    its span
    missing_days, closed_days, dropout_days    the days left out
    median, scale        the median count; sparse below 1, low below 10, average below 100, or high
    monday … sunday      the weekday's mean over that of the seven
    holiday, after_holiday    those days' counts over the same weekday's in the weeks around
    period               the cycle that stands out in the periodicity plot
    scaled, detailed     whether it is monitored as a share, and whether it was studied in detail
    denominator          the advised one
    forecaster           the one with the least RMSE

`periodicity` has the `variance_left` by each `period` from 1 to 30. The columns of `denominators`
are explained in the module of that name, and those of `diagnostics` in `forecasters.diagnostics`.
"""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class ProfileTables:
    """Four tables, whose columns the module's docstring explains."""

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
