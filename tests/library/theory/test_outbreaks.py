import numpy as np
import pytest

from tocsin import InputError
from tocsin.theory.outbreaks import INCUBATION, cases, credited_days, curve


@pytest.mark.parametrize(
    ("shape", "peak_30"),
    [
        ("spike", [30]),
        ("ramp", [10, 20, 30]),
        ("step", [30] * 7),
        (" Step( 3 )", [30] * 3),
        ("0,1,3,0,2,0", [10, 30, 0, 20]),
        ([2, 1], [30, 15]),
    ],
)
def test_shapes(shape, peak_30):
    assert cases(curve(shape), 30, "peak") == pytest.approx(peak_30)
    assert cases(curve(shape), sum(peak_30), "total") == pytest.approx(peak_30)


@pytest.mark.parametrize(("shape", "first_day"), [("sudden", 2), ("slow", 4)])
def test_lognormal_curves_equal_rounded_draws(shape, first_day):
    days = np.rint(np.random.default_rng(1).lognormal(*INCUBATION[shape], 400_000)).astype(int)
    shares = curve(shape)
    drawn = np.bincount(days)[first_day : first_day + len(shares)] / len(days)
    assert shares == pytest.approx(drawn, abs=0.003)


def test_random_outbreaks_have_whole_cases_and_the_curve_as_their_mean():
    random = np.random.default_rng(2)
    drawn = np.array([cases(curve("ramp"), 60.2, "total", random) for _ in range(2000)])
    assert (drawn.sum(axis=1) == 60).all()
    assert drawn.mean(axis=0) == pytest.approx([10, 20, 30], abs=0.3)
    assert drawn.std(axis=0).min() > 2


@pytest.mark.parametrize(
    ("daily", "days"), [([5], 1), ([1, 2, 3], 3), ([1] * 5, 4), ([1] * 7, 6), ([0, 8, 2], 2)]
)
def test_credit_ends_on_the_day_that_reaches_four_fifths(daily, days):
    assert credited_days(np.array(daily) / 3) == days


@pytest.mark.parametrize(
    "shape",
    ["spkie", "", "0,0", "1,-1", "1,nan", "step(0)", "step(1.5)", "lognormal(11,3)", "1;2", []],
)
def test_an_impossible_shape_is_refused(shape):
    with pytest.raises(InputError):
        curve(shape)
