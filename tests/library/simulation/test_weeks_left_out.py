"""Profiles and mimics are made for days, and take no week for one."""

import pandas as pd
import pytest

import tocsin
from support.data import panel
from tocsin import InputError, InputWarning

DAYS = panel(140, a=30, b=5)
WEEKS = panel(980, w=900)[::7]
USES = {
    "profile": lambda rows: tocsin.profile(rows, details=0).denominators,
    "mimic": tocsin.mimic,
    "check_mimic": lambda rows: tocsin.check_mimic(rows, rows[::-1]).weekdays,
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_weekly_series_are_refused_alone_and_left_out_among_days(use):
    with pytest.raises(InputError, match="needs daily counts, and 'w' is weekly"):
        use(WEEKS)
    with pytest.warns(InputWarning, match="leaves out 1 weekly series, such as 'w'"):
        mixed = use(pd.concat([DAYS, WEEKS]))
    pd.testing.assert_frame_equal(mixed, use(DAYS))


def test_a_weekly_mimic_is_not_tested_against_days():
    with pytest.raises(InputError, match="needs daily counts, and 'a' is weekly"):
        tocsin.check_mimic(DAYS, DAYS[::7])
