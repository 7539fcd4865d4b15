"""Doing what a refusal says gives the right reading. `read.refusal` tries every command too."""

import numpy as np
import pandas as pd
import pytest

from support.commands import advised_commands, command
from support.data import poisson

DAYS = pd.date_range("2024-01-01", periods=40)
FLU, RSV = poisson(20, 40, 1), poisson(9, 40, 2)
RANDOM = np.random.default_rng(3)
BEDS = 200 + RANDOM.integers(-4, 5, 40).cumsum()
RISE = np.round(np.r_[RSV[:15], 12 * 1.15 ** np.arange(25)])
PEOPLE = pd.DataFrame(
    {
        "Datum": np.sort(np.r_[DAYS, RANDOM.choice(DAYS, 260)]),
        "Ort": RANDOM.choice(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), 300),
        "Geschlecht": RANDOM.choice(["m", "w"], 300),
        "Lebensjahre": RANDOM.integers(0, 95, 300),
    }
)
BY_DAY = PEOPLE.groupby("Datum").size().tolist()


def wide(**columns):
    return pd.DataFrame({"date": DAYS, **columns})


def long(key, **counts):
    return wide(**counts).melt("date", var_name=key, value_name="cases")


def differences(counts):
    return [None, *counts[1:]]


CASES = {
    "order of dates": (
        "date,count\n03/04/2024,1\n",
        {},
        {"If the day is first": [[1]], "If the month is first": [[1]]},
    ),
    "decimal mark": (
        "date;count\n2024-03-01;1.020\n",
        {},
        {"If it separates thousands": [[1020]], "If it separates decimals": [[1.02]]},
    ),
    "running totals": (
        wide(flu=FLU, a=FLU.cumsum() + 90, b=RSV.cumsum()),
        {},
        {"To watch only": [FLU], "To watch the totals'": [differences(FLU), differences(RSV), FLU]},
    ),
    "running totals under a key": (
        long("measure", gesamt=FLU.cumsum(), neu=FLU),
        {},
        {"To watch only": [FLU], "To watch the totals'": [differences(FLU), FLU]},
    ),
    "a small place's running total": (
        long("place", city=FLU.cumsum(), village=np.repeat([1, 2], 20)),
        {"where": "place=village"},
        {"To watch the totals'": [[None, *[0] * 19, 1, *[0] * 19]]},
    ),
    "a running total beside an outbreak": (
        wide(new=RISE, total_cases=RISE.cumsum()),
        {},
        {"To watch only": [RISE], "To watch the totals'": [RISE, differences(RISE)]},
    ),
    "a running total as the denominator": (
        wide(new=FLU, total=FLU.cumsum()),
        {},
        {"To watch": [FLU]},
    ),
    "a sum of running totals that a part joins": (
        long("county", a=FLU.cumsum(), b=900 + RSV.cumsum())
        .assign(state="S")
        .drop(index=range(40, 60)),
        {"cumulative": True, "series_column": "state", "sum_duplicates": True},
        {
            "To take each": [
                differences(FLU),  # a part joins its roll-up after four weeks
                differences(FLU),
                [None, *RSV[21:]],
            ]
        },
    ),
    "sites": (
        wide(flu=FLU, xq=24 - RANDOM.binomial(2, 0.2, 40)),
        {},
        {"To watch the other": [FLU]},
    ),
    "beds in use": (wide(flu=FLU, belegt=BEDS), {}, {"To watch the other": [FLU]}),
    "weather": (wide(deaths=FLU, xq=RSV / 4), {}, {"For 'deaths'": [FLU]}),
    "a remark": (
        wide(sky=["sun", "fog"] * 20, count=FLU),
        {},
        {"If it is a remark": [FLU]},
    ),
    "a line list with an unknown number": (PEOPLE, {}, {"If each row is one": [BY_DAY]}),
    "the same, filtered to one place": (
        PEOPLE,
        {"where": "Ort=A"},
        {"If each row is one": [PEOPLE["Ort"].eq("A").groupby(PEOPLE["Datum"]).sum().tolist()]},
    ),
    "the same, with a count named": (
        PEOPLE,
        {"count_column": "Lebensjahre", "series_column": "Geschlecht"},
        {"If each row is one": pd.crosstab(PEOPLE["Geschlecht"], PEOPLE["Datum"]).to_numpy()},
    ),
    "a series for each person": (
        PEOPLE,
        {"line_list": True, "series_column": ["Ort", "Geschlecht", "Lebensjahre"]},
        {"To read it": pd.crosstab(PEOPLE["Geschlecht"], PEOPLE["Datum"]).to_numpy()},
    ),
    "a column of ones": (
        PEOPLE[["Datum"]].assign(cases=1),
        {},
        {"To add up 'cases'": [BY_DAY], "If each row is one": [BY_DAY]},
    ),
    "a key left out, which has its own sum": (
        long("age", young=FLU, old=RSV, All=FLU + RSV).assign(site="A"),
        {"series_column": "site"},
        {"If series differ": [FLU + RSV, RSV, FLU], "To add such rows up": [FLU + RSV]},
    ),
    "a roll-up beside a sum": (
        long("age", young=FLU, old=RSV, All=FLU + RSV),
        {"roll_up": "age"},
        {"To keep": [FLU + RSV, RSV, FLU], "To sum its parts": [FLU + RSV, RSV, FLU]},
    ),
    "versions": (
        pd.concat([wide(known=DAYS + pd.Timedelta(days=n), count=FLU + n) for n in (1, 2)]),
        {},
        {"If 'known' is the day": [FLU + 2]},
    ),
    "ages as dates": (
        long("age_group", **{"0-4": FLU, "2024-05-09 00:00:00": RSV, "2024-10-14 00:00:00": FLU}),
        {},
        {"If series differ by 'age_group'": [FLU, RSV, FLU]},
    ),
    "three causes": (
        wide(onset=DAYS, sky=["sun", "fog"] * 20, cases=FLU.cumsum())
        .assign(report=DAYS + pd.Timedelta(days=2))
        .drop(columns="date"),
        {},
        {"To count by 'onset'; if it is a remark": [differences(FLU)]},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_advice_gives_the_right_reading(read, case):
    content, options, right = CASES[case]
    message = read.refusal(content, **options)
    commands = advised_commands(message)
    for start, counts in right.items():
        when = next((when for when in commands if when.startswith(start)), None)
        assert when, message
        assert list(read.detected(commands[when]).values()) == list(map(list, counts)), message


def test_all_causes_are_named_at_once(read):
    message = read.refusal(CASES["three causes"][0])
    assert all(cause in message for cause in ("'onset', 'report'", "'sky'", "running totals"))
    message = read.refusal(wide(flu=FLU, a=FLU.cumsum(), b=RSV.cumsum(), belegt=BEDS))
    assert "'a', 'b'" in message and "'belegt' changes too little" in message


def test_ages_that_became_dates_are_named(read):
    assert "made ranges in 'age_group' into dates" in read.refusal(CASES["ages as dates"][0])


def test_every_reason_for_unusable_rows_is_given_in_rows(read):
    rows = "x,1,1\ny,1,1\n2024-03-01,-2,-2\n2024-03-02,1,1\n"
    message = read.refusal(f"date,flu,rsv\n{rows}")
    assert "3 of 4 rows" in message
    assert "date in 2 rows" in message and "negative count in 1 row," in message


def test_a_wide_row_is_one_row(read):
    text = "date,flu,rsv,covid\n2024-03-01,1,2,3\n2024-03-02,4,5,6\n2024-03-03,2,2,2\n"
    assert read.screened(text + ",1,1,1\n").summary.endswith("; 1 row set aside.")
    partly = read.screened(text + "2024-03-04,many,1,-2\n").summary
    assert partly.endswith("; 2 of the counts in 1 row set aside.")


def test_a_line_lists_rows_are_weighed_not_its_days(read):
    text = "visit_id,date\n" + "".join(f"{n},{'2024-03-01' * (n > 5)}\n" for n in range(1, 99))
    assert read.screened(text).kept["count"].tolist() == [93]


def test_names_stay_text_in_a_command(read):
    name = "a b; $(x) 'y'"
    commands = advised_commands(read.refusal(wide(**{name: ["sun", "fog"] * 20}, count=FLU)))
    assert commands["If it is a remark"][-2:] == ["--ignore-column", name]


def test_monthly_running_totals_get_no_advice_that_misreads_them(read):
    message = read.refusal(
        wide(cases=FLU.cumsum()).assign(date=pd.date_range("2020", periods=40, freq="MS"))
    )
    assert "monthly" in message and "running totals" in message and "--assume-daily" not in message


def test_the_command_is_the_users_own(read):
    read.write(wide(cases=FLU.cumsum(), flu=FLU), "in/ed_2024-02-10.csv")
    typed = ["init", str(read.folder / "in"), "--holidays", "US", "--dir", str(read.folder)]
    commands = advised_commands(command(*typed, "--count-column", "*").err)
    assert commands["To watch only the daily counts"] == [*typed, "--count-column", "flu"]


def test_a_cause_is_named_once_and_a_persons_keys_are_dropped_first(read):
    people = PEOPLE.set_axis(["date", "town", "sex", "age"], axis=1).assign(
        dose=RANDOM.integers(1, 4, 300)
    )
    message = read.refusal(people, series_column=["town", "sex", "age"])
    assert message.lower().count("nearly every row") == 1
    assert advised_commands(message)["If each row is one case or visit"][-3:] == [
        "--series-column",
        "town",
        "--line-list",
    ]
