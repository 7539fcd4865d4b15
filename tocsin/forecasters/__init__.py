"""Forecasters: what is normal today?"""

# The registry: each name, and its class within this package.
FORECASTERS = {
    "moving_average": "averages.MovingAverage",
    "holt_winters": "holt_winters.HoltWinters",
    "adaptive_regression": "sliding_regression.AdaptiveRegression",
}
