"""What a morning keeps to save time changes no result."""

import shutil

import pandas as pd
import pyarrow.parquet as pq

from support.commands import Folder
from support.feeds import LAST, source, table, where
from support.late import cases_by_delay, known_on
from support.runs import contents
from tocsin import sql
from tocsin.scoring import bookmarks
from tocsin.tasks.warehouse import refreshing
from tocsin.tasks.warehouse.parquet import Footer

DAY = pd.Timedelta(days=1)


def exported(project, name):
    rows = pd.read_parquet(project.path / f"exports/{name}.parquet").drop(
        columns="said_at", errors="ignore"
    )
    return sorted(map(repr, rows.to_numpy().tolist()))


def spy(monkeypatch, module, name):
    results, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: results.append(real(*given)) or results[-1])
    return results


def test_deleting_the_bookmarks_and_the_exports_changes_nothing(project, tmp_path, monkeypatch):
    """With a roll-up, late reports, an outage, a correction of an old day and a change of rate."""
    resumed, kept = (
        spy(monkeypatch, bookmarks, "_states"),
        spy(monkeypatch, refreshing, "_parts_that_hold"),
    )
    rows = table({"East": 60, "West": 200, "Hill": 0.5}, days=260)
    rows.loc[where(rows, "2023-01-20", "2023-01-24", hospital="East"), "count"] = 0
    rows.loc[where(rows, "2023-03-01", hospital="West"), "count"] += 90
    late, plain, used = cases_by_delay(rows), Folder(tmp_path / "plain"), []
    for back, old_count, more in [
        (36, 0, ""),
        (35, 0, ""),
        (3, 0, ""),
        (2, 150, ""),
        (1, 150, "alert_rate = 0.02"),
    ]:
        morning = pd.Timestamp(LAST) - back * DAY
        known = known_on(late, morning)
        known.loc[where(known, "2022-09-01", "2022-09-01", hospital="East"), "count"] += old_count
        for folder in (project, plain):
            folder.write("tocsin.toml", source("hospital", more=f"roll_up = 'hospital'\n{more}"))
            folder.write(f"inbox/ed_{morning:%Y-%m-%d}.csv", known)
        resumed.clear(), kept.clear()
        with monkeypatch.context() as as_if_large:
            as_if_large.setattr(refreshing, "LARGE", 0)
            project("run")
        used.append((len(resumed) > 1, any(kept)))
        shutil.rmtree(plain.path / ".tocsin", ignore_errors=True)
        plain("run")
        for name in ("scores", "events", "alerts"):
            assert exported(project, name) == exported(plain, name), (back, name)
        if back == 2:
            (project.path / ".tocsin/bookmarks.sqlite").write_text("damaged " * 999)
    mine, theirs = contents(project), contents(plain)
    assert [name for name in mine if mine[name] != theirs[name]] == []
    assert used == [(False, False), (True, True), (True, True), (True, False), (False, False)]


def test_an_export_is_kept_only_as_the_run_before_left_it(project, monkeypatch):
    monkeypatch.setattr(refreshing, "LARGE", 0)
    kept, path = (
        spy(monkeypatch, refreshing, "_parts_that_hold"),
        project.path / "exports/scores.parquet",
    )
    rows = table({"East": 60}, days=200)
    project("run", project.write("a_2023-04-11.csv", rows))
    before = path.read_bytes()
    rows.loc[20, "count"] = 500
    project("run", project.write("a_2023-04-12.csv", rows))
    right = exported(project, "scores")
    path.write_bytes(before)  # as after a run that could not replace it
    project("run", project.path / "a_2023-04-12.csv")
    assert (exported(project, "scores"), kept[-3]) == (right, [])
    pq.write_table(pq.read_table(path).slice(5), path)  # which keeps the footer's note
    project("run", project.path / "a_2023-04-12.csv")
    assert (exported(project, "scores"), kept[-3]) == (right, [])
    content = bytearray(path.read_bytes())
    content[pq.read_metadata(path).row_group(0).column(3).data_page_offset + 99] ^= 1
    path.write_bytes(content)
    project("run", project.path / "a_2023-04-12.csv")
    assert (exported(project, "scores"), kept[-3]) == (right, [])


def test_an_export_takes_its_first_missing_count_and_a_new_column(project, monkeypatch):
    monkeypatch.setattr(refreshing, "LARGE", 0)
    rows = table({"East": 60}, days=200)
    project("run", project.write("a.csv", rows[:-2]))
    project("run", project.write("b.csv", rows[-1:]))
    path = project.path / "exports/scores.parquet"
    counts = pd.read_parquet(path).sort_values("date")["count"]
    assert counts.fillna(-1).tolist() == [*rows["count"][:-2], -1, rows["count"].iloc[-1]]
    assert Footer(path).note  # it is still in parts
    real = sql.nestable
    wider = {"export/scores": real("export/scores").replace("note,", "note, 1 AS one,")}
    monkeypatch.setattr(sql, "nestable", lambda name: wider.get(name) or real(name))
    project("run", project.path / "b.csv")
    assert pd.read_parquet(path)["one"].tolist() == [1] * len(rows)
