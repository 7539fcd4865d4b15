"""The share of red days without an outbreak, when 1% is asked for.

    python benchmarks/alert_rates.py

Prints two Markdown tables: the monitors, then the presets. The columns of real series need
../shared, and their red days include real outbreaks.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.monitors.base import Level, Limits, Monitor
from tocsin.scoring import registry, stages
from tocsin.scoring.frames import series_of
from tocsin.scoring.method import parse_method
from tocsin.scoring.options import SeriesOptions
from tocsin.steps import DAILY

SERIES, DAYS, RATE = 100, 1000, 0.01
PANELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "panels"
Cases = list[tuple[History, Forecast]]


def prepared(rows: pd.DataFrame, holidays: str | None = None) -> list[History]:
    options = SeriesOptions(holidays=holidays)
    return [stages.prepare(raw, options) for raw in series_of(rows).values()]


def simulated(draw: Callable[[], np.ndarray]) -> list[History]:
    dates = pd.date_range("2021-01-04", periods=DAYS)
    parts = [
        pd.DataFrame({"date": dates, "series": f"{n}", "count": draw()}) for n in range(SERIES)
    ]
    return prepared(pd.concat(parts))


def real() -> list[History]:
    return [
        series
        for path in sorted(PANELS.glob("*.csv.gz"))
        for series in prepared(pd.read_csv(path, parse_dates=["date"]), path.name.split(".")[1])
    ]


def forecast_by(method: str, batch: list[History]) -> Cases:
    forecaster = parse_method(method).forecaster
    return [(series, stages.forecast(series, forecaster)) for series in batch]


def red_share(cases: Cases, monitor: Monitor, limits: Limits) -> str:
    level = np.concatenate([stages.monitor(*case, monitor, limits).level for case in cases])
    return f"{100 * np.mean(level[level != Level.UNSCORED] == Level.RED):.2f}"


def print_table(title: str, heads: list[str], rows: dict[str, list[str]]) -> None:
    print(f"| {title} | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
    for name, cells in rows.items():
        print(f"| `{name}` | {' | '.join(cells)} |")
    print()


def monitors(noise: dict[str, list[History]]) -> None:
    columns = {"Exact forecast": [(one, Forecast(np.full(DAYS, 500.0))) for one in noise["Normal"]]}
    for title, batch in noise.items():
        columns[title] = forecast_by("moving_average_56+shewhart", batch)
    for title in [title for title in ("Normal", "Real") if title in noise]:
        columns[f"{title}, Holt-Winters"] = forecast_by("holt_winters+shewhart", noise[title])
    rows = {
        name: [
            red_share(cases, registry.find("monitors", name)(), Limits(RATE, chosen=True))
            for cases in columns.values()
        ]
        for name in registry.MONITORS
    }
    print_table("Monitor", list(columns), rows)


def presets(noise: dict[str, list[History]]) -> None:
    rows = {}
    for name in registry.PRESETS:
        if name == "fixed_threshold" or not parse_method(name).takes(DAILY):
            continue
        monitor = parse_method(name).monitor
        cases = [forecast_by(name, batch) for batch in noise.values()]
        rows[name] = [red_share(cases[0], monitor, Limits(RATE, chosen=True))]
        rows[name] += [red_share(each, monitor, Limits()) for each in cases]
    print_table("Preset", ["Normal, 1% asked for", *noise], rows)


def main() -> None:
    rng = np.random.default_rng(0)
    noise = {
        "Normal": simulated(lambda: rng.normal(500, 20, DAYS)),
        "Poisson 0.5": simulated(lambda: rng.poisson(0.5, DAYS)),
        "Poisson 5": simulated(lambda: rng.poisson(5, DAYS)),
        "Overdispersed": simulated(lambda: rng.negative_binomial(20, 20 / 220, DAYS)),
        "Correlated": simulated(lambda: 500 + lfilter([1], [1, -0.5], rng.normal(0, 20, DAYS))),
    }
    if PANELS.is_dir():
        noise["Real"] = real()
    monitors(noise)
    presets(noise)


if __name__ == "__main__":
    main()
