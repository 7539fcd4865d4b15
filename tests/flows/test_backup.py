"""Backups, and the pages that a later run or a backfill must not take away."""

import shutil

import pytest
from filelock import FileLock

from support.commands import Folder
from support.feeds import INBOX, LAST, table, where
from support.forks import Forked
from support.runs import RELEASED, contents, restored
from tocsin.config.project import Project
from tocsin.tasks.warehouse.connection import open_warehouse


def test_a_restored_backup_goes_on_as_the_project_does(project, webhook, tmp_path):
    rows = table({"East": 40, "West": 20})
    project.write("tocsin.toml", INBOX)
    project.write("inbox/ed_2023-04-10.csv", rows[~where(rows)])
    project("run", "--date", "2023-04-10")
    with FileLock(project.path / ".tocsin/run.lock"):  # as a run holds it
        waiting = Forked("backup", "--dir", project.path, "--output", tmp_path / "it's safe")
        assert waiting.stderr.readline().startswith(b"Waiting for a run")
    waiting.communicate()
    (backup,) = (tmp_path / "it's safe").iterdir()
    before, page = contents(project), project.report("2023-04-10")
    shutil.move(project.path / "inbox", tmp_path)
    shutil.rmtree(project.path)
    shutil.copytree(backup, project.path)
    assert (contents(project), project.report("2023-04-10")) == (before, page)
    shutil.move(tmp_path / "inbox", project.path)
    project("run", "--date", "2023-04-10")
    project.write(f"inbox/ed_{LAST}.csv", rows[where(rows)])
    project("run", "--date", LAST)
    assert len(webhook.received) == 2 and len(project.export("scores")) == len(rows)


def test_a_backup_leaves_an_old_schema_as_it_is(tmp_path):
    project = restored(tmp_path / "old", RELEASED[0])
    before = contents(project)
    project("backup")
    (backup,) = (project.path / "backups").iterdir()
    assert contents(project) == contents(Folder(backup)) == before
    assert "no warehouse" in Folder(tmp_path / "none")("backup", code=2).err


def test_no_page_is_lost(project):
    rows = table({"East": 40})
    path = project.write("ed.csv", rows)
    for _ in range(2):
        project("run", path, "--date", LAST)
    first = project.report(LAST)
    told = project("backfill", "--from", "2023-04-01", "--to", LAST).out
    assert f"backfill-2023-04-01-to-{LAST}.html" in told and project.report(LAST) == first
    assert not (project.path / "reports/earlier").exists()
    rows.loc[where(rows), "count"] = 200
    assert "earlier version" in project("run", project.write("ed.csv", rows), "--date", LAST).err
    assert project.report(f"earlier/{LAST}.1") == first != project.report(LAST)


def test_the_memory_limit_is_a_setting(tmp_path):
    with open_warehouse(Project.load(tmp_path, {"memory_limit": "512MiB"}), write=True) as opened:
        limit = opened.connection.sql("SELECT current_setting('memory_limit')").fetchall()
    assert limit == [("512.0 MiB",)]
    with pytest.raises(ValueError, match="with its unit"):
        Project.load(tmp_path, {"memory_limit": 4})
