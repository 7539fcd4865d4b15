import re

import pandas as pd
import pytest

import tocsin
from support.commands import Folder, command
from support.data import panel
from tocsin.cli.simulate import SYNTHETIC
from tocsin.simulation.scenario import Scenario


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_the_command_gives_what_python_gives(folder):
    given = ["--series", 12, "--days", 90, "--start", "2023-05-01", "--holidays", "US", "--seed", 4]
    table = folder("simulate", *given, "--weekday-factors", "2,1,1,1,1,0,0").table()
    expected = tocsin.simulate(
        series=12,
        days=90,
        start="2023-05-01",
        holidays="US",
        seed=4,
        weekday_factors=[2, 1, 1, 1, 1, 0, 0],
    )
    assert table.astype("str").equals(expected.astype("str"))


def test_the_help_states_the_real_defaults():
    assert set(Scenario.model_fields) - set(SYNTHETIC) == {"seed", "holidays", "holiday_dates"}
    for name, flag in SYNTHETIC.items():
        if (default := Scenario.model_fields[name].default) not in (None, ()):
            [stated] = re.findall(r"default: (.*)]", flag.__metadata__[0].help)
            assert type(default)(stated) == default


def test_run_reads_the_output_and_finds_the_planted_outbreak(project):
    counts, truth = project.path / "counts.csv", project.path / "truth.csv"
    outbreak = ["--outbreak-start", "2024-12-29", "--outbreak-size", 90, "--truth", truth]
    assert project("simulate", "--series", 2, "--days", 90, "--output", counts, *outbreak).out == ""
    assert pd.read_csv(truth)["cases"].tolist() == [30, 60, 90] * 2
    project("run", project.write("counts.csv", counts.read_text()))
    last = project.export("scores").query("date == '2024-12-31'")
    assert last["level"].tolist() == ["red", "red"]


def test_a_mimic_comes_with_its_tests_and_can_be_scored(folder):
    real = panel(300, cough=40, fever=8).rename(columns={"count": "n", "series": "kind"})
    path = folder.write("real.csv", real.assign(age=3))
    result = folder("simulate", path, "--count-column", "n", "--series-column", "kind")
    for words in ("0 of 14 tests", "Schilling", "does reveal the series' names", "--holidays"):
        assert words in result.err
    assert (
        result.table()["count"].tolist()
        == tocsin.mimic(panel(300, cough=40, fever=8))["count"].tolist()
    )
    scores = folder("detect", folder.write("mimic.csv", result.out)).table()
    assert scores["series"].value_counts().to_dict() == {"cough": 300, "fever": 300}


def test_the_projects_calendar_applies(folder):
    folder.write("tocsin.toml", "holiday_dates = [2024-12-30]")
    table = folder("simulate", "--days", 3, "--series", 1, "--holiday-effect", 1).table()
    assert (table["count"] == 0).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["short.csv"], "at least 56 days"),
        (["real.csv", "--level", 5], "--level shapes synthetic series"),
        (["real.csv", "--truth", "t.csv"], "--truth shapes synthetic series"),
        (["real.csv", "--output", "real.csv"], "holds the real counts"),
        (["--date-column", "day"], "--date-column needs a FILE"),
        (["--output", "out.xlsx"], "must end in .csv"),
        (["--truth", "t.csv"], "Add --outbreaks"),
        (["--outbreaks", 1, "--truth", "t.csv", "--output", "t.csv"], "the same file"),
        (["--start", "2999-01-01"], "future"),
        (["--start", "soon"], "'start' is 'soon'"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_written(folder, monkeypatch, arguments, message):
    monkeypatch.chdir(folder.path)
    folder.write("short.csv", panel(30, a=20))
    before = folder.write("real.csv", panel(a=20)).read_text()
    result = command("simulate", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert sorted(path.name for path in folder.path.iterdir()) == ["real.csv", "short.csv"]
    assert (folder.path / "real.csv").read_text() == before


@pytest.mark.parametrize("name", ["in/ed.csv", "totals.csv"])
def test_a_projects_own_files_are_never_replaced(folder, name):
    settings = "[[sources]]\nname = 'ed'\npath = 'in'\ntotals_file = 'totals.csv'"
    folder.write("tocsin.toml", settings)
    real = folder.write(name, panel(a=20))
    before = real.read_text()
    assert "holds the real counts" in folder("simulate", "--output", real, code=2).err
    assert real.read_text() == before
    for _ in range(2):  # an earlier simulation may be replaced
        folder("simulate", "--days", 9, "--output", folder.path / "simulated.csv")
