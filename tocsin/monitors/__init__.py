"""Monitors: is the excess over the forecast unusual?"""

# The registry: each name, and its class within this package.
MONITORS = {
    "shewhart": "shewhart.Shewhart",
    "model_shewhart": "shewhart.ModelShewhart",
    "weekday_shewhart": "shewhart.WeekdayShewhart",
    "trimmed_shewhart": "trimmed.TrimmedShewhart",
    "z_score": "shewhart.ZScore",
    "weekpart_z_score": "shewhart.WeekpartZScore",
    "cusum": "charts.Cusum",
    "fir_cusum": "charts.FirCusum",
    "ewma": "charts.Ewma",
    "adaptive_ewma": "paired_ewma.AdaptiveEwma",
    "gscan_3": "scan.Scan3",
    "gscan_7": "scan.Scan7",
    "moving_sum": "filters.MovingSum",
    "cuscore": "filters.CuScore",
    "optimal_cuscore": "filters.OptimalCuScore",
    "multichart": "multichart.Multichart",
}
