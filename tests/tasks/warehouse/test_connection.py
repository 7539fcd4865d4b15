"""Opening the warehouse: locks, versions and migrations."""

import subprocess
import sys
import threading
import weakref

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

from support.commands import Folder
from support.data import panel
from support.runs import RELEASED, contents, restored
from tocsin import sql
from tocsin.config.project import Project
from tocsin.tasks.warehouse.connection import open_warehouse

HOLD = "import duckdb, sys; c = duckdb.connect(sys.argv[1], True); print(flush=True); input()"


@pytest.fixture
def stored(tmp_path):
    return restored(tmp_path / "stored", RELEASED[-1])


def test_each_schema_has_a_kept_warehouse():
    assert len(RELEASED) == len(sql.migrations())


@pytest.mark.parametrize("dump", RELEASED, ids=lambda path: path.stem)
def test_a_warehouse_of_every_released_schema_opens_whole(server, tmp_path, dump):
    project = restored(tmp_path / "old", dump)
    before = contents(project)
    for table in before.keys() - {"schema_versions"}:
        assert len(project.export(table)) == len(before[table])
    assert project.export("observations", "--as-of", "2023-02-11")["count"].iloc[-1] == 90
    assert project.export("observations", "--as-of", "2023-02-12")["count"].iloc[-2] == 21
    assert set(project.export("alerts")["event"]) >= {"raised", "withdrawn"}
    project("run", project.write("more.csv", panel(45, start="2023-02-12", fever=20)))
    assert set(before["alerts"]) <= set(contents(project)["alerts"])
    assert project.export("scores")["date"].max() == "2023-03-28"


def test_a_count_that_an_implied_zero_of_schema_1_hid_comes_back(tmp_path):
    project = restored(tmp_path / "old", RELEASED[0])
    with duckdb.connect(project.path / "tocsin.duckdb") as database:
        database.execute("""
            UPDATE loads SET tallied = true;
            INSERT INTO observations VALUES
                (1, '2023-01-01', 0, NULL, NULL, '2023-02-12', 1),
                (1, '2023-01-01', 600, NULL, NULL, '2023-02-11', 2),
                (1, '2022-12-31', 7, NULL, NULL, '2023-02-11', 1),
                (1, '2022-12-31', 0, NULL, NULL, '2023-02-12', 2);
        """)
    assert list(project.export("observations", "--as-of", "2023-02-12")["count"][:2]) == [0, 600]


def test_the_migrations_still_build_the_kept_schema(tmp_path, stored):
    columns = "SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns() "
    columns += "WHERE NOT internal ORDER BY table_name, column_index"
    with duckdb.connect() as new, duckdb.connect(stored.path / "tocsin.duckdb") as old:
        new.execute("\n".join(sql.migrations()))
        assert new.sql(columns).fetchall() == old.sql(columns).fetchall()


def test_a_migration_makes_a_backup_first_and_a_failed_one_changes_nothing(stored, monkeypatch):
    before, released = contents(stored), sql.migrations()
    original = (stored.path / "tocsin.duckdb").read_bytes()
    step = "ALTER TABLE series ADD COLUMN colour VARCHAR;"
    monkeypatch.setattr(sql, "migrations", lambda: [*released, step + "SELECT error('halt');"])
    with pytest.raises(duckdb.Error, match="halt"):
        stored.export("series")
    assert contents(stored) == before
    assert next(stored.path.glob("*.backup")).read_bytes() == original
    monkeypatch.setattr(sql, "migrations", lambda: [*released, step])
    assert "colour" in stored.export("series")
    assert contents(stored)["observations"] == before["observations"]


def test_a_newer_schema_is_refused_untouched(server, stored):
    path = stored.path / "tocsin.duckdb"
    with duckdb.connect(path) as database:
        database.execute("INSERT INTO schema_versions VALUES (99, now())")
    original = path.read_bytes()
    for arguments in (["alerts"], ["run"]):
        assert "has schema 99" in stored(*arguments, code=1).err
    assert path.read_bytes() == original


def test_another_programs_database_is_left_alone(tmp_path):
    with duckdb.connect(tmp_path / "tocsin.duckdb") as database:
        database.execute("CREATE TABLE mine AS SELECT 1")
    assert "not a tocsin warehouse" in Folder(tmp_path)("alerts", code=2).err


def test_a_held_database_is_waited_for_and_then_its_holder_is_named(server, stored):
    arguments = [sys.executable, "-c", HOLD, stored.path / "tocsin.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        stored.write("tocsin.toml", "lock_wait_seconds = 0.5")
        assert f"open in process {analyst.pid}, and stayed so" in stored("run", code=1).err
        stored.write("tocsin.toml", "lock_wait_seconds = 120")
        threading.Timer(1, analyst.communicate, [b"\n"]).start()
        stored("run")


def forecasts(day, method="auto"):
    return pd.DataFrame({"series_id": 1, "date": pd.date_range(day, periods=3), "method": method})


def test_a_write_that_fails_behind_takes_its_whole_transaction_with_it(tmp_path):
    with open_warehouse(Project.load(tmp_path), write=True) as warehouse:
        with pytest.raises(duckdb.ConstraintException), warehouse.transaction():
            for method in ("auto", None, "auto"):
                warehouse.write_behind("forecasts/append", batch=forecasts("2024-01-01", method))
        with warehouse.transaction():
            warehouse.write_behind("forecasts/append", batch=forecasts("2025-01-01"))
        found = warehouse.connection.sql("SELECT year(date) FROM forecasts").fetchall()
    assert found == [(2025,)] * 3


def test_a_transaction_does_not_keep_the_tables_that_it_was_given(tmp_path):
    table = pa.Table.from_pandas(forecasts("2024-01-01"))
    with open_warehouse(Project.load(tmp_path), write=True) as warehouse, warehouse.transaction():
        warehouse.write_behind("forecasts/append", batch=table)
        assert warehouse.version()  # which waits for the write
        given = weakref.ref(table)
        del table
        assert given() is None
