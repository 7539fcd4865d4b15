"""Monitors: is the excess over the forecast unusual?

A residual is the count less its forecast. Every monitor is one-sided. Its p-value is the share of
days without an outbreak on which its statistic is at least as high. Each module gives its formulas,
and says where it departs from its paper. docs/papers.md has the papers' titles.
"""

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
