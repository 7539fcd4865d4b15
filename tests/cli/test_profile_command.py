import numpy as np
import pandas as pd
import pytest

from support.commands import command
from support.data import frame, poisson
from tocsin.config.project import Project
from tocsin.tasks.warehouse.connection import open_warehouse

QUICK = ("--forecaster", "ewma", "--forecaster", "holt_winters")
MARKUP = "=<img src=x onerror=alert(1)> [bold]" + "long" * 30


@pytest.fixture
def visits(tmp_path):
    weekly = poisson(np.resize([300, 250, 250, 250, 250, 200, 180], 200), 200)
    rows = pd.concat([frame(weekly, "fever"), frame(poisson(5, 200), MARKUP)])
    rows.to_csv(tmp_path / "visits.csv", index=False)
    return tmp_path / "visits.csv"


def test_files_give_a_summary_and_a_report_but_no_warehouse(visits, tmp_path):
    result = command("profile", visits, "--dir", tmp_path, *QUICK)
    assert result.code == 0
    assert "Scale: 1 high, 1 low." in result.out
    assert "Cycles: 7 days in 1 series." in result.out
    assert result.out.endswith(f"Report: {tmp_path / 'reports' / 'profile.html'}\n")
    assert not (tmp_path / "tocsin.duckdb").exists()


def test_the_warehouse_gives_the_same_tables_as_the_files(visits, project):
    assert command("run", visits, "--dir", project.path).code == 0
    for table in ("series", "diagnostics"):
        flags = ("--dir", project.path, "--table", table, *QUICK)
        stored = command("profile", *flags).table()
        pd.testing.assert_frame_equal(stored, command("profile", visits, *flags).table())
        assert set(stored["series"]) == {"fever", f"'{MARKUP}"}


def test_the_report_fits_a_phone_and_keeps_names_as_text(visits, tmp_path, browser):
    path = tmp_path / "page.html"
    assert command("profile", visits, "--dir", tmp_path, "--output", path, *QUICK).code == 0
    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto(path.as_uri())
    for summary in page.locator("summary").all():
        summary.click()
    assert page.locator("img").count() == 0
    assert page.locator(".card h3").last.inner_text().startswith(MARKUP)
    assert page.locator(".chart path").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_mistakes_are_explained(visits, tmp_path):
    nothing = command("profile", "--dir", tmp_path)
    assert (nothing.code, "There is no warehouse" in nothing.err) == (2, True)
    onto_the_data = command("profile", visits, "--dir", tmp_path, "--output", visits)
    assert (onto_the_data.code, "must end in .html" in onto_the_data.err) == (2, True)


def test_a_retired_series_is_left_out_as_in_the_daily_flow(tmp_path):
    with open_warehouse(Project.load(tmp_path), write=True) as warehouse:
        warehouse.connection.execute("""
            INSERT INTO series (series_id, name, source, name_in_source, keys)
            VALUES (1, 'open', 'ed', '', '{}'), (2, 'closed', 'ed', '', '{}');
            INSERT INTO observations (series_id, date, count, as_of, load_id)
            SELECT series_id, '2024-01-01', 5, '2024-01-02', 1 FROM series;
            INSERT INTO coverage SELECT 1, series_id, as_of, date, date, [] FROM observations;
            INSERT INTO loads VALUES
            (1, 1, 'ed', 'a', '', '', '{}', NULL, 'stored', false, 2, 2, 0, '', now(), NULL, NULL);
        """)
    for retired, left in (("[]", {"open", "closed"}), ("'clos*'", {"open"})):
        (tmp_path / "tocsin.toml").write_text(f"retired = {retired}")
        table = command("profile", "--dir", tmp_path, "--table", "series", *QUICK).table()
        assert set(table["series"]) == left
