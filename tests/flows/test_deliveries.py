"""Files as they come over the years: moved, read anew, renamed, undated, or a day at a time."""

import pandas as pd

from support.commands import Folder
from support.data import frame, panel, poisson
from support.runs import contents

INBOX = "[[sources]]\nname = 'ed'\npath = 'inbox'\n"


def counts(project):
    return list(project.export("scores")["count"])


def test_old_files_never_undo_a_revision(project, tmp_path):
    project.write("tocsin.toml", INBOX)
    project.write("inbox/history.csv", frame([10, 10]))
    project("run", "--as-of", "2023-01-04")
    project.write("inbox/late.csv", frame([200], start="2023-01-03"))
    project("run", "--as-of", "2023-01-05")
    assert counts(project) == [10, 200]
    before = contents(project)["observations"]
    moved = Folder(project.path.rename(tmp_path / "moved"))
    assert "Reading" not in moved("run").err
    moved.write("tocsin.toml", "day_first = true\n" + INBOX.replace("'ed'", "'emergency'"))
    assert "Reading" in moved("run").err
    assert contents(moved)["observations"] == before
    assert moved.export("series")[["name", "source"]].to_numpy().tolist() == [["a", "emergency"]]


def test_counts_that_an_undated_file_outranks_are_told(project):
    files = (
        project.write("all.csv", frame([9, 47])),
        project.write("ed_2023-01-05.csv", frame([9, 200])),
    )
    assert "of the file (1) are not used, since all.csv" in project("run", *files).err
    project("run", files[1], "--as-of", "today")
    assert counts(project) == [9, 200]


def test_a_day_that_a_later_file_leaves_out_takes_a_version_that_comes_late(project):
    versions = {1: frame([1, 40, 1]), 3: frame([1, 0, 1]).drop(index=1), 2: frame([1, 200, 1])}
    project("run", *(project.write(f"ed_2023-02-0{n}.csv", rows) for n, rows in versions.items()))
    assert counts(project) == [1, 200, 1]


def visits(date, *syndromes):
    return pd.DataFrame({"date": date, "syndrome": syndromes})


def test_line_lists_that_come_a_day_at_a_time_keep_their_zeros(project):
    days = [["fever"], ["fever", "fever", "rash"], ["cough"], ["fever"]]
    paths = [
        project.write(f"{n}.csv", visits(f"2023-01-0{n}", *day)) for n, day in enumerate(days, 1)
    ]
    arguments = (*paths, "--line-list", "--series-column", "syndrome")
    project("run", *arguments)
    for scores in (project.export("scores"), project("detect", *arguments).table()):
        assert scores.groupby("series")["count"].agg(list).to_dict() == {
            "cough": [0, 0, 1, 0],
            "fever": [1, 2, 0, 1],
            "rash": [0, 1, 0, 0],
        }


def test_a_few_late_visits_do_not_replace_their_day(project):
    paths = [
        project.write(f"{size}.csv", visits("2023-01-02", *["fever"] * size)) for size in (24, 3)
    ]
    result = project("run", *paths, "--line-list", "--series-column", "syndrome")
    assert "export whole days" in result.err
    assert counts(project) == [24]


def test_a_change_of_settings_is_not_called_late_data(project):
    path = project.write("a.csv", frame([*poisson(40, 300), *[40] * 9]))
    project("run", path, "--date", "2023-11-05")
    assert "late" not in project("run", path, "--alert-rate", "0.1").out.partition("Report:")[0]
    assert "A change of settings" in project.report("2023-11-06")
    assert set(project.export("alerts").query("run_id == 2")["cause"]) == {"settings"}


def test_a_retired_series_is_no_longer_watched(project):
    path = project.write("a.csv", panel(open=40, closed=40)[:-30])
    assert "stopped reporting: closed" in project("run", path).err
    project.write("tocsin.toml", "retired = 'clos*'")
    result = project("run", path)
    assert "closed" not in result.out + result.err
    assert set(project.export("scores")["series"]) == {"open", "closed"}


def test_an_export_that_a_dated_one_has_revised_gets_no_warning(project):
    today = pd.Timestamp.now("UTC").tz_localize(None).normalize()
    rows = panel(start=today - pd.Timedelta(days=125), a=30)
    names = [f"ed_{today - pd.Timedelta(days=back):%Y%m%d}.csv" for back in (0, 3)]
    files = project.write(names[0], rows), project.write(names[1], rows.assign(count=1)[-3:])
    result = project("run", *files)
    assert "are not used" not in result.err
    assert project.export("scores")["count"].iloc[-1] == rows["count"].iloc[-1]
