"""Presets: published detectors, each a forecaster and a monitor under one name."""

# The registry: each name, and its class within this package.
PRESETS = {
    "ears_c1": "ears.EarsC1",
    "ears_c2": "ears.EarsC2",
    "ears_c3": "ears.EarsC3",
    "essence": "essence.Essence",
    "essence_ewma": "essence.EssenceEwma",
    "essence_regression": "essence.EssenceRegression",
}
