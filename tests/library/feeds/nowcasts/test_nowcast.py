"""The public function."""

import datetime as dt
import runpy

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import shared
from support.delayed import START, delayed, versions
from tocsin.arrays import timestamps
from tocsin.feeds.nowcasts.versions import QUANTILES
from tocsin.steps import Step


def table(feed):
    return pd.DataFrame(
        {
            "date": timestamps(feed.step.first_day(feed.period)),
            "as_of": timestamps(feed.as_of),
            "series": np.array(feed.names)[feed.series],
            "count": feed.count,
        }
    )


CUBE = delayed([30, 8], 40)[0]
DAYS = table(versions(CUBE))
WEEKLY = delayed([300], 20, np.repeat([0.4, 0.9, 1], 7), stride=7)[0]
WEEKS = table(versions(WEEKLY, np.arange(3, 140, 7), step=Step.weeks_with(START)))


def test_the_table():
    found = tocsin.nowcast(DAYS, max_delay=10, sum_days=7)
    assert list(found) == ["as_of", "date", "series", "count", "share", *QUANTILES]
    assert len(found) == 20 and set(found["as_of"]) == {pd.Timestamp("2023-02-10")}
    last = found.iloc[9]
    assert (last["series"], last["date"]) == ("s0", last["as_of"])
    assert last["count"] == sum(CUBE[0, 39 - age, min(age, 5)] for age in range(7))
    assert last["share"] == pytest.approx(0.86, abs=0.03)


def test_order_repeats_text_and_an_index_change_nothing():
    untidy = pd.concat([DAYS, DAYS[::3]]).sample(frac=1, random_state=0).astype(str)
    found = tocsin.nowcast(untidy.set_index(["date", "series"]), dt.date(2023, 2, 10))
    pd.testing.assert_frame_equal(found, tocsin.nowcast(DAYS))


def test_each_day_uses_only_what_was_known_even_of_zeros():
    rows = table(versions(delayed([30, 1], 40)[0], omits_zeros=True))
    rows.loc[len(rows)] = [rows["date"].max(), rows["date"].max(), "new", 0]
    days = ["2023-01-20", "2023-02-01", "2023-02-10"]
    alone = pd.concat([tocsin.nowcast(rows[rows["as_of"] <= day]) for day in days])
    pd.testing.assert_frame_equal(tocsin.nowcast(rows, days), alone.reset_index(drop=True))


def test_a_line_list_is_its_running_counts():
    series, day, delay = np.indices(CUBE.shape).reshape(3, -1)
    cases = pd.DataFrame(
        {"date": timestamps(START + day), "as_of": timestamps(START + day + delay)}
    ).assign(series=[f"s{one}" for one in series])
    cases = cases.loc[cases.index.repeat(np.diff(CUBE, prepend=0).astype(int).ravel())]
    counted = tocsin.nowcast(table(versions(CUBE, omits_zeros=True)))
    pd.testing.assert_frame_equal(tocsin.nowcast(cases, "2023-02-10"), counted)
    assert tocsin.nowcast(cases, "2023-02-20")["date"].max() == pd.Timestamp("2023-02-20")


def test_weeks_are_known_by_their_dates():
    one, week, two = (tocsin.nowcast(WEEKS.drop(columns="series"), sum_days=n) for n in (1, 7, 14))
    pd.testing.assert_frame_equal(one, week)
    assert set(one["series"]) == {"count"} and set(one["date"].dt.day_name()) == {"Monday"}
    assert two["count"].iloc[-1] == one["count"][-2:].sum()
    with pytest.raises(tocsin.InputError, match="weekly"):
        tocsin.nowcast(WEEKS, sum_days=10)


def test_weeks_that_go_by_their_last_day():
    with pytest.warns(tocsin.InputWarning, match="last days"):
        found = tocsin.nowcast(WEEKS.assign(date=WEEKS["date"] + pd.Timedelta(days=6)))
    pd.testing.assert_frame_equal(found, tocsin.nowcast(WEEKS))


def test_too_little_gives_the_counts_so_far():
    with pytest.warns(tocsin.InputWarning, match="by 2023-01-03 there were 2") as caught:
        found = tocsin.nowcast(DAYS, "2023-01-03").query("series == 's0' and count > 0")
    assert found["count"].tolist() == [CUBE[0, 0, 1], CUBE[0, 1, 0]]
    assert found[list(QUANTILES)].isna().all(axis=None) and caught[0].filename == __file__


def test_counts_under_another_name_are_noticed():
    with pytest.warns(tocsin.InputWarning, match="If 'cases' holds counts") as caught:
        tocsin.nowcast(DAYS.rename(columns={"count": "cases"}))
    assert caught[0].filename == __file__


def with_cell(column, value):
    return DAYS.assign(**{column: DAYS[column].astype(object).mask(DAYS.index == 5, value)})


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("a.csv", {}, "Give a pandas DataFrame"),
        (DAYS[:0], {}, "no rows"),
        (DAYS.rename(columns={"as_of": "asof"}), {}, "needs a column 'as_of'.*'asof'"),
        (with_cell("date", "soon"), {}, "Row 5 has the date 'soon'"),
        (with_cell("as_of", None), {}, "Row 5 has the as_of"),
        (with_cell("as_of", "2022-12-30"), {}, "Row 5 .* as of 2022-12-30, which is earlier"),
        (with_cell("count", "<5"), {}, "Row 5 has the count '<5'"),
        (with_cell("count", -2), {}, "Row 5 has the count '-2'"),
        (DAYS.drop(columns="series"), {}, r"Rows 0 and \d+ give .* 'series'"),
        (DAYS, {"as_of": "2022-01-01"}, "nothing was known before 2023-01-02"),
        (DAYS, {"as_of": 20230210}, "as_of is 20230210"),
        (DAYS, {"as_of": []}, "Give a date"),
        (DAYS, {"max_delay": 0}, "max_delay is 0"),
        (DAYS, {"sum_days": 1.5}, "sum_days is 1.5"),
        (DAYS, {"holidays": "Narnia"}, "NARNIA"),
    ],
)
def test_bad_input(rows, options, words):
    with pytest.raises(tocsin.InputError, match=words):
        tocsin.nowcast(rows, **options)


def test_real_delays_beside_the_teams_ensemble():
    yardstick = runpy.run_path(str(shared("yardstick/nowcasts.py")))
    peers = yardstick["read"](shared("reference/nowcasts.csv.gz"))
    peers = peers.query("triangle == 'de_covid_hosp' and model == 'MeanEnsemble'")
    peers = peers[peers["as_of"].isin(sorted(set(peers["as_of"]))[::5])]
    rows = yardstick["read"](shared("data/triangles/de_covid_hosp.csv.gz"))
    targets = peers[["series", "as_of", "date", "truth"]]
    ours = yardstick["answers"](tocsin.nowcast, rows, targets, sum_days=7, holidays="DE")
    ours, theirs = yardstick["scores"](ours), yardstick["scores"](peers)
    assert ours["wis"] < 1.05 * theirs["wis"] and 0.88 < ours[95] < 0.99
