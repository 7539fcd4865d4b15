import json

import numpy as np
import pytest
from scipy import stats

from support.commands import command
from tocsin.monitors.base import Limits
from tocsin.scoring.method import parse_method


def words(*arguments):
    result = command("design", *arguments)
    assert result.code == 0, result.err
    return " ".join(result.out.split())


def figures(*arguments):
    return json.loads(words(*arguments, "--format", "json"), parse_constant=pytest.fail)


def test_no_options_give_a_worked_example():
    caught = 1 - stats.norm.cdf(stats.norm.isf(0.01) - np.array([1, 2, 3])).prod()
    text = words()
    assert text.startswith("With one false alert in 100 days and forecast errors of 10 cases")
    assert f"Shewhart 2.33 9% 43% {caught:.0%}" in text
    assert "The errors are an example" in text


def test_the_accuracy_that_lotze_and_shmueli_need():
    arguments = ("--shape", "spike", "--size", 100, "--atfs", 14, "--sigma", 40)
    [chart] = figures(*arguments, "--chart", "shewhart")["charts"]
    assert chart["sigma_needed"] == pytest.approx(32.15, abs=0.005)
    assert chart["size_needed"] == pytest.approx(40 * stats.norm.isf([1 / 14, 0.05]).sum())
    assert "Shewhart 32.15" in words(*arguments)


def test_a_step_of_one_sigma_by_day_three():
    result = figures("--shape", "step", "--size", 10, "--within", 3, "--alert-rate", 1 / 56)
    assert result["charts"][0]["detection"] == pytest.approx(0.35, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "cases"),
    [
        (["--shape", "5,15,30"], [5, 15, 30]),
        (["--shape", "5,15,30", "--size-of", "total"], [5, 15, 30]),
        (["--shape", "1,3", "--size", 8, "--size-of", "total"], [2, 6]),
        (["--sigma", 2], [2, 4, 6]),
    ],
)
def test_the_outbreak(arguments, cases):
    assert figures(*arguments)["cases"] == pytest.approx(cases)


@pytest.mark.parametrize("shape", ["ramp", "step(5)", "5,15,20"])
def test_the_printed_monitor_has_the_printed_weights(shape):
    arguments = ("--shape", shape, "--size", 15, "--within", 4, "--chart", "shewhart")
    [line] = [word for word in words(*arguments).split() if word.startswith("optimal_cuscore")]
    weights = parse_method(f"ewma+{line}").monitor.weights(Limits())
    assert weights == pytest.approx(figures(*arguments)["optimal_cuscore"]["weights"], abs=1e-3)


def test_the_printed_monitor_is_valid_for_a_huge_outbreak_that_starts_slowly():
    line = next(
        word
        for word in words("--shape", "slow", "--size", 250, "--within", 3).split()
        if word.startswith("optimal_cuscore")
    )
    assert parse_method(f"ewma+{line}").monitor.size == 25


def test_relaxed_assumptions():
    arguments = ["--weekday-sigmas", "14,10,10,10,10,4,4", "--size-sd", 10, "--chart", "shewhart"]
    arguments += ["--autocorrelation", 0.6]
    result = figures(*arguments)
    peak, [chart] = result["peak_day"], result["charts"]
    assert result["sigma"] == pytest.approx(np.sqrt(628 / 7))
    assert peak["weekday_alert_rate"] > 0.012
    assert peak["random_size_detection"] < peak["detection"]
    assert chart["with_autocorrelation"]["detection"] < chart["detection"]
    assert f"once in {1 / peak['weekday_alert_rate']:.0f} days" in words(*arguments)


def test_a_goal_that_false_alerts_meet():
    arguments = ("--goal", 0.1, "--atfs", 5)
    assert figures(*arguments)["charts"][0]["sigma_needed"] is None
    assert "Shewhart any any" in words(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--sigma", 0], "'sigma' is 0"),
        (["--sigma", "nan"], "'sigma' is nan"),
        (["--goal", 95], "0.95 for 95%"),
        (["--goal", 100], "'goal' is 100"),
        (["--shape", "rmap"], "Did you mean 'ramp'"),
        (["--shape", ""], "outbreak shape"),
        (["--chart", "cumsum"], "'cusum'"),
        (["--atfs", 20, "--alert-rate", 0.1], "give only one"),
        (["--weekday-sigmas", "1,2"], "seven numbers"),
        (["--weekday-sigmas", "a"], "weekday_sigmas"),
        (["--atfs", 10, "--allowance", 2], "smaller allowance"),
    ],
)
def test_a_mistake_gets_a_message(arguments, message):
    result = command("design", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
