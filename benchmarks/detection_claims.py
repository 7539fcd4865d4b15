"""Try the papers' detection claims on the public panels.

    python benchmarks/detection_claims.py [CLAIM...] [--trials 40] [--days 1095]

A gain is the share of outbreaks that the claim's favourite catches less its rival's, in points,
at matched false-alert rates and with a paired 95% interval. A claim "holds" where that is above 0.
"""

import argparse

import numpy as np
import pandas as pd
from panels import last_days, panels
from scipy.stats import spearmanr

import tocsin
from tocsin.evaluation.advantage import detection_advantage
from tocsin.profiling.information import mutual_information
from tocsin.scoring.frames import series_of
from tocsin.scoring.groups import COMBINATIONS
from tocsin.scoring.options import SeriesOptions

GROUPS = {
    "nyc_boroughs": {"resp": ["resp|*"], "ili": ["ili|*"]},
    "nyc_city": {"resp": ["resp|*|Ages*"], "ili": ["ili|*|Ages*"]},
    "chicago_deaths": {"causes": ["cvd", "resp"]},
    "pharmacy": {"drugs": ["*"]},
}


class Bench:
    def __init__(self, trials, days):
        self.trials = trials
        self.panels = {
            name: (last_days(rows, days), code) for name, (rows, code) in panels().items()
        }

    def study(self, methods, **options):
        """All panels as one, each with its own holidays."""
        rows = pd.concat(
            rows.assign(series=f"{name} / " + rows["series"])
            for name, (rows, _) in self.panels.items()
        )
        rules = [{"match": f"{n} / *", "holidays": code} for n, (_, code) in self.panels.items()]
        return tocsin.evaluate(rows, methods, rules=rules, trials=self.trials, **options)

    def against(self, rival, favourites, shapes, size=(2, 4), rates=(84,), **options):
        study = self.study([rival, *favourites], shape=shapes, size=size, **options)
        print(f"  against {rival}")
        for shape in shapes:
            for days in rates:
                at = {"outbreak": shape, "size": None, "false_alert_days": days}
                base = study.select("detection", method=study.featured, **at)["value"][0]
                for row in study.select("detection_gain", **at).itertuples():
                    print(f"    {shape}, 1 in {days} days, {row.method}: {base:.0%} {told(row)}")
                    own = study.select("detection_gain", series=..., method=row.method, **at)
                    print_panels(own.dropna(subset="series"))


def told(row):
    verdict = "holds" if row.low > 0 else "the reverse" if row.high < 0 else "within the noise"
    return f"{100 * row.value:+.1f} ({100 * row.low:+.1f} to {100 * row.high:+.1f}): {verdict}"


def print_panels(rows):
    if len(rows):
        means = rows.groupby(rows["series"].str.split(" / ").str[0])["value"].mean()
        print("      " + ", ".join(f"{name} {100 * mean:+.1f}" for name, mean in means.items()))


def holt_winters(bench):
    """Normalised Holt-Winters beats adaptive regression (Burkom et al.)."""
    for rival in ("adaptive_regression+model_shewhart", "essence_regression"):
        bench.against(rival, ["normalized_holt_winters"], ["sudden", "slow"])


def weekdays(bench):
    """Weekday standard deviations help (Lotze 4.3)."""
    charts = ["weekday_shewhart", "weekday_shewhart(only_positive=False)"]
    favourites = [f"holt_winters+{chart}" for chart in charts]
    # The dissertation's rival has one σ for all time. The default chart follows the season.
    for rival in ("shewhart(window=3650)", "shewhart"):
        bench.against(f"holt_winters+{rival}", favourites, ["sudden"])


def denominators(bench):
    """A denominator helps more as its mutual information grows (Burkom et al.)."""
    found, random = [], np.random.default_rng(0)
    for rows, code in bench.panels.values():
        raw = series_of(rows)
        total = sum(one.count for one in raw.values())
        for name, series in raw.items():
            # Other series that are seldom 0, so that the ratio can be formed.
            others = [one.count for one in raw.values() if one.name != name]
            others = [counts for counts in others if np.nanquantile(counts, 0.05) > 0]
            contexts = [
                (total, True),
                *((counts, False) for counts in random.permutation(others)[:2]),
            ]
            for context, included in contexts:
                options = SeriesOptions(holidays=code, total_includes_count=included)
                gain = detection_advantage(series, context, options, trials=3 * bench.trials)
                found.append((mutual_information(series.count[-200:], context[-200:]), gain.value))
    pairs = pd.DataFrame(found, columns=["information", "gain"])
    print(f"  {len(pairs)} pairs; rank correlation {spearmanr(pairs).statistic:.2f}")
    bands = pd.cut(pairs["information"], [0, 0.1, 0.2, 0.3, 0.5, 1], include_lowest=True)
    for band, gains in pairs.groupby(bands)["gain"]:
        helped = f"helps in {(gains > 0).sum()} of {len(gains)}"
        print(f"    information up to {band.right}: {100 * gains.mean():+.1f} points; {helped}")


def groups(bench):
    """Combined series beat single ones (Lotze 4.2), for an outbreak in all of them or in one."""
    given = {"shape": "sudden", "size": 2, "trials": 5 * bench.trials}
    print("  caught, with 95% intervals; every series and group has its own false alerts")
    for panel, named in GROUPS.items():
        rows, given["holidays"] = bench.panels[panel]
        for name, match in named.items():
            alone = tocsin.evaluate(rows, "holt_winters+shewhart", series=match, **given)
            singles = alone.select("detection", series=...).dropna(subset="series")
            middle = singles.sort_values("value").iloc[len(singles) // 2]
            print(
                f"    {panel} {name}, {len(singles)} series alone: mean "
                f"{singles['value'].mean():.0%}, best {singles['value'].max():.0%}, "
                f"{middle['series']} {middle['value']:.0%}"
            )
            ways = [{"name": way, "match": match, "combine": way} for way in COMBINATIONS]
            for place, hosts in (("all", ()), ("that one", middle["series"])):
                options = {"groups": ways, "series": COMBINATIONS, "plant_in": hosts}
                study = tocsin.evaluate(rows, "holt_winters+shewhart", **options, **given)
                caught = study.select("detection", series=...).dropna(subset="series").itertuples()
                shares = [f"{r.series} {r.value:.0%} ({r.low:.0%}-{r.high:.0%})" for r in caught]
                print(f"      planted in {place}: {', '.join(shares)}")


def cuscore(bench):
    """Optimised CuScore beats Shewhart at low alert rates (Lotze 4.4.4)."""
    for forecaster in ("holt_winters", "holt_winters(guard=6)"):
        favourite = f"{forecaster}+optimal_cuscore(shape=slow,size=2)"
        bench.against(f"{forecaster}+shewhart", [favourite], ["slow"], (1, 2), (28, 56, 84))


def wavelets(bench):
    """MAR7 and MWAR7 beat DAR1 (Goldenberg et al.)."""
    favourites = ["dct_ar+trimmed_shewhart", "wavelet_ar+trimmed_shewhart"]
    bench.against("ar+trimmed_shewhart", favourites, ["ramp"])


CLAIMS = {f.__name__: f for f in (holt_winters, weekdays, denominators, groups, cuscore, wavelets)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("claims", nargs="*", help=", ".join(CLAIMS))
    parser.add_argument("--trials", type=int, default=40, help="for each series, shape and size")
    parser.add_argument("--days", type=int, default=1095, help="the last days of each panel")
    arguments = parser.parse_args()
    if unknown := set(arguments.claims) - set(CLAIMS):
        parser.error(f"there is no claim {min(unknown)}")
    bench = Bench(arguments.trials, arguments.days)
    for name in arguments.claims or CLAIMS:
        print(f"\n{CLAIMS[name].__doc__}", flush=True)
        CLAIMS[name](bench)


if __name__ == "__main__":
    main()
