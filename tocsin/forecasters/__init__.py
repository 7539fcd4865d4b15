"""Forecasters: what is normal today?

Each module gives its formulas, and says where it departs from its paper. docs/papers.md has the
papers' titles.
"""

# The registry: each name, and its class within this package.
FORECASTERS = {
    "moving_average": "averages.MovingAverage",
    "moving_average_56": "averages.LongMovingAverage",
    "weekpart_average": "averages.WeekpartAverage",
    "ewma": "averages.Ewma",
    "last_week": "averages.LastWeek",
    "holt_winters": "holt_winters.HoltWinters",
    "adaptive_holt_winters": "adaptive_holt_winters.AdaptiveHoltWinters",
    "adaptive_regression": "sliding_regression.AdaptiveRegression",
    "seasonal_regression": "seasonal_regression.SeasonalRegression",
    "log_regression": "seasonal_regression.LogRegression",
    "poisson_regression": "poisson_regression.PoissonRegression",
    "rls": "rls.RecursiveLeastSquares",
    "ar": "autoregression.Autoregression",
    "dct_ar": "autoregression.DenoisedAutoregression",
    "wavelet_ar": "autoregression.WaveletAutoregression",
    "arma": "arma.Arma",
    "ensemble": "ensemble.Ensemble",
    "blended_level": "blended_level.BlendedLevel",
}
