"""Presets: published detectors, each a forecaster and a monitor under one name."""

# The registry: each name, and its class within this package.
PRESETS = {
    "auto": "auto.Auto",
    "ears_c1": "ears.EarsC1",
    "ears_c2": "ears.EarsC2",
    "ears_c3": "ears.EarsC3",
    "w2": "ears.W2",
    "fixed_threshold": "fixed.FixedThreshold",
    "essence": "essence.Essence",
    "essence_ewma": "essence.EssenceEwma",
    "essence_regression": "essence.EssenceRegression",
    "normalized_holt_winters": "pairs.NormalizedHoltWinters",
    "sudden": "pairs.Sudden",
    "gradual": "pairs.Gradual",
    "grocery": "pairs.Grocery",
    "farrington": "farrington.Farrington",
    "farrington_1996": "farrington.Farrington1996",
}
