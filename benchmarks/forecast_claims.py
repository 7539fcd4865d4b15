"""Try the papers' forecasting claims on the public panels: python benchmarks/forecast_claims.py

Forecasts are one day ahead, and are judged after the first year. A ratio is the median over
series; "wins" counts the series on which the claim's favourite does better.
"""

import sys
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.fft import dct, idct

from tocsin.forecasters import FORECASTERS
from tocsin.forecasters.adaptive_holt_winters import COEFFICIENTS, SCALES
from tocsin.forecasters.diagnostics import diagnose
from tocsin.preprocessing.denoising import denoise
from tocsin.preprocessing.filling import past_windows
from tocsin.profiling.periodicity import variance_left, without_season
from tocsin.profiling.traits import traits
from tocsin.scoring import stages
from tocsin.scoring.frames import series_of
from tocsin.scoring.method import parse_method
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import make_plans

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FIRST_DAY = 365
RELATED = 3
PLAIN = "seasonal_regression(follow_shifts=False)"  # as in the papers


def prepared(raw, **options):
    plans = make_plans(dict.fromkeys(raw), DetectOptions.parse(options, "benchmark"))
    return [item.history for item in stages.prepare_all(plans, raw)]


@cache
def panels(related=False):
    """With `related`, each series has yesterday's counts of its panel's largest other series."""
    found = {}
    for path in sorted(DATA.glob("panels/*.csv.gz")):
        name, holidays = path.name.split(".")[:2]
        raw = series_of(pd.read_csv(path))
        largest = sorted(raw, key=lambda series: -np.nanmean(raw[series].count))[:RELATED]
        found[name] = prepared(raw, holidays=holidays, related=largest if related else ())
    return found


def everything(related=False):
    return [history for panel in panels(related).values() for history in panel]


def diagnosed(forecaster, histories):
    made = parse_method(f"{forecaster}+shewhart").forecaster
    return pd.DataFrame(diagnose(h, stages.forecast(h, made), FIRST_DAY) for h in histories)


@cache
def measures(forecaster):
    table = diagnosed(forecaster, everything())
    table["autocorrelation"] = table["autocorrelation"].abs()
    table["scale"] = [traits(history)["scale"] for history in everything()]
    return table


def versus(label, ours, theirs):
    """One line: over all series, and by scale. Series without both figures are left out."""
    ratio = (ours / theirs).replace(np.inf, np.nan).dropna()
    scales = ratio.groupby(measures("ewma")["scale"])
    parts = [f"{scale} {scales.median()[scale]:.2f}" for scale in SCALES if scale in scales.groups]
    wins = f"{(ratio < 1).sum()}/{len(ratio)}"
    print(f"  {label:58} ratio {ratio.median():.3f}  wins {wins:6} ({', '.join(parts)})")


def holt_winters():
    """Holt-Winters beats regression and last week's count in RMSE and autocorrelation"""
    for ours, other in product(("holt_winters", "adaptive_holt_winters"), (PLAIN, "last_week")):
        for measure in ("rmse", "autocorrelation"):
            label = f"{ours} / {other.partition('(')[0]}, {measure}"
            versus(label, measures(ours)[measure], measures(other)[measure])


def rls():
    """RLS beats W2"""
    for guard, measure in product((0, 2), ("median_ape", "rmse")):
        pair = (measures(f"{name}(guard={guard})")[measure] for name in ("rls", "weekpart_average"))
        versus(f"rls / weekpart_average, guard {guard}, {measure}", *pair)


def ensemble():
    """The ensemble is about as good as its best member"""
    members = parse_method("ensemble+shewhart").forecaster.members
    best = pd.concat([measures(name)["rmse"] for name in members], axis=1).min(axis=1)
    versus("ensemble / each series' best member, rmse", measures("ensemble")["rmse"], best)
    print(f"  worst ratio {(measures('ensemble')['rmse'] / best).max():.3f}")


def temperature():
    """Temperature helps a regression"""
    chicago = pd.read_csv(DATA / "files/chicago_deaths.csv")
    cases = {
        f"Chicago {name}": chicago[["date", "temp"]].assign(count=chicago[name])
        for name in ("death", "cvd", "resp")
    }
    heat = pd.read_csv(DATA / "files/nyc_heat.csv")
    cases["New York heat"] = heat.set_axis(["date", "temp", "count"], axis=1)
    for name, rows in cases.items():
        with_it, without = (
            diagnosed(PLAIN, prepared(series_of(rows, used), holidays="US")).iloc[0]
            for used in (["temp"], [])
        )
        print(
            f"  {name:16} rmse ratio {with_it.rmse / without.rmse:.3f}  autocorrelation "
            f"{without.autocorrelation:.2f} -> {with_it.autocorrelation:.2f}"
        )


def related_series():
    """Related series help a regression"""
    helped = diagnosed(PLAIN, everything(related=True))
    for measure in ("rmse", "autocorrelation"):
        versus(f"with / without, {measure}", helped[measure].abs(), measures(PLAIN)[measure])


def cosines():
    """The largest DCT coefficients fit better than the lowest or random ones (21 of 112)"""
    rng, errors = np.random.default_rng(0), []
    for history in everything():
        window = past_windows(history.baseline, 112, 112)[-1:]
        weights = dct(window[0], norm="ortho")
        fits = [denoise(window, 21)[0][0]]
        # Both rivals keep the mean, without which random ones would fit nothing.
        for kept in (np.arange(21), np.r_[0, 1 + rng.permutation(111)[:20]]):
            fits.append(idct(np.where(np.isin(np.arange(112), kept), weights, 0), norm="ortho"))
        errors.append([np.linalg.norm(fit - window[0]) for fit in fits])
    largest, lowest, random = map(pd.Series, np.transpose(errors))
    versus("largest / lowest, error of fit", largest, lowest)
    versus("largest / random, error of fit", largest, random)
    for name in ("dct_ar", "wavelet_ar"):
        versus(f"{name} / ar(order=7), rmse", measures(name).rmse, measures("ar(order=7)").rmse)


def coefficient_sets():
    """The adaptive Holt-Winters coefficient sets are near the best on a grid"""
    grid = list(product((0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7), (0.02, 0.05, 0.1, 0.2)))
    rmse = pd.DataFrame(
        [measures(f"adaptive_holt_winters(alpha={a},gamma={g})")["rmse"] for a, g in grid]
    )
    relative = (rmse / rmse.min()).T.groupby(measures("ewma")["scale"])
    for scale, (alpha, _, gamma) in zip(SCALES, COEFFICIENTS, strict=True):
        means = relative.get_group(scale).mean().to_numpy()
        own = means[grid.index((alpha, gamma))]
        print(
            f"  {scale:8} {relative.size()[scale]:2} series: ({alpha}, {gamma}) ranks "
            f"{(means < own).sum() + 1} of {len(grid)}, rmse {own / means.min() - 1:.1%} above "
            f"{grid[means.argmin()]}"
        )


def periodicity():
    """The periodicity plot dips at multiples of 7: the four lowest of periods 1 to 30"""
    for label, view in (("as in the paper", np.asarray), ("without the season", without_season)):
        dips = pd.Series(
            set(np.argsort(variance_left(view(history.baseline)))[:4] + 1) == {7, 14, 21, 28}
            for history in everything()
        )
        scales = dips.groupby(measures("ewma")["scale"])
        parts = [f"{scale} {scales.sum()[scale]}/{scales.size()[scale]}" for scale in SCALES]
        print(f"  {label:20} {dips.sum()}/{len(dips)} ({', '.join(parts)})")


def ranking():
    """Every forecaster: median RMSE over that of each series' best, by scale"""
    rmse = pd.DataFrame({name: measures(name)["rmse"] for name in (*FORECASTERS, PLAIN)})
    relative = rmse.div(rmse.min(axis=1), axis=0).groupby(measures("ewma")["scale"]).median()
    print(relative.loc[list(SCALES)].T.round(2).to_string())


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("Skipped: this needs the public data in ../shared.")
    print(f"{len(everything())} series: {measures('ewma')['scale'].value_counts().to_dict()}")
    claims = holt_winters, rls, ensemble, temperature, related_series, cosines, coefficient_sets
    for claim in (*claims, periodicity, ranking):
        print(f"\n{claim.__doc__}")
        claim()
