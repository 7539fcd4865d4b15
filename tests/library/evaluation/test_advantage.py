import numpy as np
import pytest

from support.data import frame, poisson
from tocsin import InputError
from tocsin.evaluation.advantage import detection_advantage
from tocsin.scoring.frames import series_of


def visits(days=700):
    """A syndrome that is a tenth of all visits, whose number swings from day to day."""
    random = np.random.default_rng(3)
    total = random.poisson(2000 * random.lognormal(0, 0.2, days))
    return series_of(frame(random.binomial(total, 0.1)))["a"], total


def test_a_total_that_shares_the_noise_helps():
    found = detection_advantage(*visits())
    assert found.with_ratio > 0.95
    assert 0.25 < found.low < found.value < found.high
    assert found.value == pytest.approx(found.with_ratio - found.without_ratio)


def test_an_unrelated_noisy_total_hurts():
    series, total = visits()
    assert detection_advantage(series, total[::-1]).high < 0


def test_a_total_that_never_moves_changes_nothing():
    series, total = visits()
    assert detection_advantage(series, np.full(len(total), 1e9)).value == pytest.approx(0, abs=0.01)


def test_a_total_gains_nothing_by_hiding_an_epidemic():
    """This total has no noise, and differs from a constant only in the epidemic."""
    rise = np.interp(np.arange(700), [660, 700], [1, 5])
    series = series_of(frame(poisson(200 * rise, 700)))["a"]
    assert detection_advantage(series, 1e4 * rise).value == pytest.approx(0, abs=0.05)


def test_too_little_history_is_refused():
    with pytest.raises(InputError, match="too little history"):
        detection_advantage(*visits(100))
