"""What the commands print, and how they refuse."""

import json

import pandas as pd
import pytest

import tocsin
from support.commands import Folder, command, process
from support.data import frame, panel, poisson

FORMULAS = ["=cmd|' /C calc'!A0", "+1+1", "-2+3", "@SUM(A1)"]
NAMES = [*FORMULAS, "x'); DROP TABLE scores; --", "[bold]a[/bold]\x1b[2J", "{known} $path ?"]


@pytest.fixture(scope="module")
def scored(server, tmp_path_factory):
    """Each series is red on the last day, 2023-04-11, by 100 cases more than the one before."""
    project = Folder(tmp_path_factory.mktemp("o'brien {x}"))
    rows = [frame([*poisson(30, 99, n), 200 + 100 * n], name) for n, name in enumerate(NAMES)]
    project.printed = project("run", project.write("counts.csv", pd.concat(rows))).out
    return project


def test_names_stay_text_in_the_terminal_sql_and_csv(scored):
    assert "[bold]a[/bold]" in scored.printed
    assert "\x1b" not in scored.printed
    stored = pd.read_parquet(scored.path / "exports/scores.parquet")
    assert set(stored["series"]) == set(NAMES)
    guarded = {f"'{name}" if name in FORMULAS else name for name in NAMES}
    assert set(scored.export("scores")["series"]) == guarded
    assert set(scored.export("series")["name"]) == guarded
    assert set(scored("alerts", "--format", "csv").table()["series"]) == guarded
    assert set(scored("detect", scored.path / "counts.csv").table()["series"]) == guarded
    assert scored.export("scores")["statistic"].min() < 0


def test_alerts_agree_with_triage_in_every_format(scored):
    direct = tocsin.triage(tocsin.detect(tocsin.read_counts(scored.path / "counts.csv")))
    direct = direct[direct["alert"] & (direct["date"] >= "2023-03-01")]
    direct = direct.sort_values(["date", "rank"], ascending=[False, True])
    listed = pd.DataFrame(
        json.loads(scored("alerts", "--from", "2023-03-01", "--format", "json").out)
    )
    for column in ("series", "level", "episode", "rank"):
        assert list(listed[column]) == list(direct[column])
    assert list(listed["q_value"]) == pytest.approx(list(direct["q_value"]), rel=1e-9, abs=0)
    table = scored("alerts", "--from", "2023-04-11").out.splitlines()
    assert len(table) == 1 + len(NAMES)
    assert NAMES[-1] in table[1]


def test_an_episode_is_followed_back_beyond_the_days_asked_for(project):
    counts = [*poisson(30, 90), 90, 200, None, 500, 1200]
    project("run", project.write("counts.csv", frame(counts)))
    (row,) = json.loads(project("alerts", "--from", "2023-04-06", "--format", "json").out)
    assert (row["episode"], row["episode_start"]) == ("continuing", "2023-04-02")


def test_a_least_excess_leaves_out_alerts_and_says_so(scored):
    result = scored("alerts", "--from", "2023-04-11", "--min-excess", "500", "--format", "csv")
    assert len(result.table()) == 3
    assert "under 500 excess cases: 4" in result.err


def test_days_without_alerts(scored):
    assert "No alerts" in scored("alerts", "--to", "2023-01-20").out
    assert json.loads(scored("alerts", "--from", "2024-01-01", "--format", "json").out) == []
    assert "p_value" in scored("alerts", "--to", "2022-01-01", "--format", "csv").out


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_export_writes_files(scored, tmp_path, suffix):
    path = tmp_path / "new folder" / f"it's.{suffix}"
    scored("export", "observations", "--output", path)
    assert len(getattr(pd, f"read_{suffix}")(path)) == 100 * len(NAMES)


def test_results_are_utf8_in_any_locale(tmp_path):
    path = Folder(tmp_path).write("a.csv", frame([1, 2], "Zoë 東京"))
    result = process("detect", path, "--method", "ears_c1", PYTHONIOENCODING="ascii")
    assert set(result.table()["series"]) == {"Zoë 東京"}


def test_methods_lists_the_registry():
    listed = json.loads(command("methods", "--format", "json").out)
    assert list(listed) == ["forecasters", "monitors", "presets"]
    table = command("methods").out
    for entry in (entry for entries in listed.values() for entry in entries):
        assert entry["summary"]
        assert entry["name"] in table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "no-such-file.csv"], "no-such-file.csv"),
        (["run", "--date", "3/9/2020"], "Write it as 2024-03-09"),
        (["run", "--method", "essense"], "Did you mean 'essence'"),
        (["run", "--holidays", "XX"], "no holiday calendar 'XX'"),
        (["run", "--as-of", "2999-01-01"], "in the future"),
        (["backfill", "--from", "2023-02-02", "--to", "2023-02-01"], "before its start"),
        (["alerts", "--method", "ears_c1"], "No scores by 'ears_c1'"),
        (["export", "score"], "Did you mean 'scores'"),
        (["export", "scores; DROP TABLE scores"], "There is no table"),
        (["export", "scores", "--output", "x.xlsx"], "must end in .csv or .parquet"),
        (["export", "scores", "--as-of", "2023-01-01"], "applies to observations"),
        (["demo"], "holds another project"),
    ],
)
def test_a_mistake_gets_one_line_and_code_2(scored, arguments, message):
    (line,) = scored(*arguments, code=2).err.splitlines()
    assert message in line


@pytest.mark.parametrize("name", ["run", "alerts"])
def test_an_empty_folder_is_told_what_to_do_and_left_empty(tmp_path, name):
    assert "tocsin run FILE" in Folder(tmp_path)(name, code=2).err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("holiday = 'US'", "'holiday' is not a setting. Did you mean 'holidays'?"),
        ("[[sources]]\nname = 'a'\npaht = 'x'", "Did you mean 'path'?"),
        ("[[source]]\nname = 'a'", "Did you mean 'sources'?"),
        ("alert_rate = 5", "'alert_rate' is 5"),
        ("timezone = 'Europe/Berln'", "Did you mean 'Europe/Berlin'?"),
        ("method = essence", "line 1"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    project = Folder(tmp_path)
    project.write("tocsin.toml", text + "\n")
    error = project("run", project.write("a.csv", panel(a=5)), code=2).err
    assert "tocsin.toml" in error
    assert message in error


def test_ctrl_c_within_a_kernel_is_no_fault(monkeypatch):
    def kernel(*_, **__):
        raise error

    error, inner = SystemError("outer"), SystemError("inner")
    error.__cause__ = inner
    monkeypatch.setattr("tocsin.cli.main.app", kernel)
    with pytest.raises(SystemError):
        command("detect")
    inner.__cause__ = KeyboardInterrupt()
    assert command("detect").code == 130
