"""Monitors: is the excess over the forecast unusual?"""

# The registry: each name, and its class within this package.
MONITORS = {
    "shewhart": "shewhart.Shewhart",
    "z_score": "shewhart.ZScore",
    "cusum": "charts.Cusum",
    "ewma": "charts.Ewma",
}
