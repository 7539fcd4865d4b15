import numpy as np
import pandas as pd
import pytest

from support.data import frame, panel, poisson, shared
from tocsin.readers.rows.courses import Courses


def running(*series):
    labels = {str(number): {"": str(number)} for number in range(len(series))}
    return Courses.of_arrays([np.asarray(one, float) for one in series], labels).running


@pytest.mark.parametrize(("days", "base", "least"), [(8, 300, 0.9), (14, 0, 0.9), (40, 0, 1)])
def test_short_running_totals_are_known(days, base, least):
    found = [running(base + poisson(6, days, seed).cumsum())[0] for seed in range(100)]
    assert np.mean(found) >= least


def test_small_corrections_do_not_hide_them():
    steps = poisson(6, 30)
    steps[[7, 15, 22]] = -1, -2, -1
    assert running(500 + steps.cumsum())[0]


def test_one_among_thousands_is_found_and_no_other():
    series = [poisson(mean, 12, [mean, seed]) for mean in (1, 30, 900) for seed in range(1500)]
    assert not running(*series).any()
    assert running(*series, 400 + poisson(6, 12).cumsum())[-1]


def test_outbreaks_are_seldom_taken_for_them():
    random, taken = np.random.default_rng(0), 0
    for level in random.choice([0, 0.3, 3, 20], 1000):
        days = random.integers(4, 20)
        excess = random.uniform(1, 8) * random.uniform(1.1, 1.5) ** np.arange(days)
        taken += running(random.poisson(level + np.r_[np.zeros(days), excess]))[0]
    assert taken <= 5


def test_real_countries_alone():
    totals = pd.read_csv(shared("data/files/jhu_cumulative.csv")).iloc[:, 4:].to_numpy()
    assert np.mean([running(one)[0] for one in totals if one[-1] > 100]) > 0.98
    assert not any(running(np.diff(one).clip(min=0))[0] for one in totals)


def test_a_large_file_is_judged_too(read):
    rows = panel(1500, **{f"s{number}": 5 for number in range(80)})
    last = rows["series"] == "s79"
    rows.loc[last, "count"] = rows.loc[last, "count"].cumsum()
    with pytest.raises(ValueError, match=r"running totals.*'s79'"):
        read(rows)


def test_files_of_a_day_each_show_them_together(read):
    for number, (_, row) in enumerate(frame(300 + poisson(6, 20).cumsum()).groupby("date"), 1):
        read.write(row, f"in/ed_2023-02-{number:02}.csv")
    assert "/in --cumulative" in read.refusal(read.folder / "in")
    assert read(read.folder / "in", cumulative=True) == {"a": [None, *poisson(6, 20)[1:]]}


def test_a_later_file_of_a_daily_feed_is_not_refused_for_a_steady_rise(read):
    rise = [205, 211, 219, 222, 230, 232, 241, 246, 255, 258]
    assert "running totals" in read.refusal(frame(rise))
    read.write(frame(poisson(200, 60)), "in/ed_2023-03-03.csv")
    read.write(frame(rise, start="2023-03-03"), "in/ed_2023-03-13.csv")
    assert read(read.folder / "in")["a"][60:] == rise


def test_a_few_days_suffice_for_many_series():
    totals = [5000 + poisson(10, 4, seed).cumsum() for seed in range(20)]
    labels = {str(number): {"county": str(number)} for number in range(20)}
    assert Courses.of_arrays(totals, labels).running.all()


def test_a_total_of_rare_events():
    assert running(np.repeat([40, 41, 42, 44, 45], [3, 9, 2, 11, 5]))[0]
    assert not running(20 + np.arange(60) // 10)[0]
