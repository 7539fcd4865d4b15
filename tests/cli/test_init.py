import re
import tomllib

import pytest

from support.commands import Folder
from support.data import panel
from tocsin.config.project import Project
from tocsin.config.sources import read_sources


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "project")


def settings(folder):
    return tomllib.loads((folder.path / "tocsin.toml").read_text("utf-8"))


def counts(folder):
    raw, _ = read_sources(Project.load(folder.path))
    return {name: series.count.tolist() for name, series in raw.items()}


def test_run_then_needs_no_arguments(project):
    project("init", project.write("visits.csv", panel(40, north=20, south=9)), "--holidays", "US")
    project("run")
    assert set(project.export("scores")["series"]) == {"north", "south"}
    assert settings(project)["holidays"] == "US"


def test_choices_hold_for_later_files(folder):
    folder.write("in/a_2024-04-02.csv", "Datum;Ort;\n31/03/2024;Köln;2,5\n01/04/2024;Köln;3\n")
    folder("init", folder.path / "in")
    folder.write("in/a_2024-04-03.csv", "Shift;Datum;Ort;\nlate;02/04/2024;Köln;1.020\n")
    assert counts(folder) == {"Köln": [2.5, 3, 1020]}
    assert settings(folder)["sources"][0]["path"] == "in"


@pytest.mark.parametrize("columns", ["flu", "flu,gi"])
def test_new_columns_of_a_wide_file_are_picked_up(folder, columns):
    cells = ",".join("1" for _ in columns.split(","))
    folder("init", folder.write("wide.csv", f"date,{columns},year\n2024-03-01,{cells},2024\n"))
    folder.write("wide.csv", f"date,{columns},rsv,rsv_avg,year\n2024-03-01,{cells},4,3.5,2024\n")
    assert counts(folder) == {name: [1] for name in columns.split(",")} | {"rsv": [4]}


def test_dated_files_become_one_source_and_others_their_own(folder):
    names = ["ed_2024-03-02.csv", "ed_2024-03-03.csv", "shop.csv"]
    folder("init", *(folder.write(name, "date,count\n2024-03-01,1\n") for name in names))
    sources = {source["name"]: source["path"] for source in settings(folder)["sources"]}
    assert sources == {"ed": "ed_*.csv", "shop": "shop.csv"}


def test_flags_and_awkward_names_are_written_faithfully(folder):
    path = folder.write("a.csv", 'date,"the ""C:\\ward"" #1",n\n2024-03-01,x,1\n2024-03-01,y,2\n')
    totals = folder.write("t.csv", "date,total\n2024-03-01,9\n")
    flags = ("--totals-file", totals, "--where", "n!=2", "--count-column", "n", "--no-dropouts")
    folder("init", path, *flags, "--series-column", 'the "C:\\ward" #1')
    assert counts(folder) == {"x": [1]}
    assert settings(folder)["dropouts"] is False
    assert settings(folder)["sources"][0]["totals_file"] == "t.csv"


def test_every_commented_setting_is_valid(folder):
    folder("init", folder.write("a.csv", "date,count\n2024-03-01,1\n"))
    text = (folder.path / "tocsin.toml").read_text("utf-8")
    folder.write("tocsin.toml", re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", text))
    loaded = Project.load(folder.path).settings
    assert (loaded.holidays, loaded.sources[0].unit, len(loaded.rules)) == ("US", "visits", 1)


def test_existing_settings_are_never_lost(folder):
    path = folder.write("a.csv", "date,count\n2024-03-01,1\n")
    folder.write("tocsin.toml", "not even TOML")
    assert "--force" in folder("init", path, code=2).err
    folder("init", path, "--force")
    assert (folder.path / "tocsin.toml.bak").read_text() == "not even TOML"
    assert counts(folder) == {"count": [1]}


def test_an_ambiguous_file_writes_nothing(folder):
    assert "--day-first" in folder("init", folder.write("a.csv", "date,n\n1/2/24,1\n"), code=2).err
    assert not (folder.path / "tocsin.toml").exists()


def test_a_misspelt_setting_is_named_with_the_nearest(folder):
    path = folder.write("a.csv", "date,count\n2024-03-01,1\n")
    folder.write("tocsin.toml", '[[sources]]\nname = "a"\npath = "a.csv"\nblanks_are_zero = true\n')
    error = folder("detect", path, code=2).err
    assert "blanks_are_zero" in error and "Did you mean 'blank_is_zero'?" in error


def test_nameless_counts_are_not_confused_with_row_numbers(folder):
    folder("init", folder.write("a.csv", ",date,\n1,2024-03-01,7\n2,2024-03-02,4\n"))
    assert counts(folder) == {"count": [7, 4]}


@pytest.mark.parametrize(
    ("name", "path"), [("ed_2023-05-01.csv", "ed_*.csv"), ("2023-05-01.csv", "2023-05-01.csv")]
)
def test_the_source_of_one_dated_file_covers_tomorrows(folder, name, path):
    folder("init", folder.write(name, panel(a=5)))
    assert settings(folder)["sources"][0]["path"] == path
