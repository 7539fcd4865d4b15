import sys

import pytest

from support.commands import command, process
from support.data import panel
from tocsin.cli.flags import READING
from tocsin.readers.options import ReadOptions


@pytest.fixture
def counts():
    return panel(40, north=20, south=9)


def test_a_calendar_that_needs_a_subdivision_is_warned_of_once(server, tmp_path, counts):
    counts.to_csv(path := tmp_path / "counts.csv", index=False)
    for name in ("detect", "run"):
        result = command(name, path, "--holidays", "GB", "--dir", tmp_path)
        assert (result.code, result.err.count("GB-WLS")) == (0, 1), name


def test_every_reading_setting_has_a_flag():
    assert READING.keys() == ReadOptions.model_fields.keys() - {"aliases"}  # a table


def test_a_messy_file_gives_the_clean_files_scores(tmp_path, counts):
    counts.to_csv(clean := tmp_path / "clean.csv", index=False)
    wide = counts.pivot(index="date", columns="series", values="count")
    text = "Daily visits\n\n" + wide.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y")
    (messy := tmp_path / "messy.csv").write_text(text, "utf-16")
    result = command("detect", messy, "--dir", tmp_path)
    assert len(result.table()) == 80
    assert result.out == command("detect", clean, "--dir", tmp_path).out
    for said in (
        "'date' (day first)",
        "counts in 'north', 'south'",
        "2 series",
        "0 rows set aside",
    ):
        assert said in result.err


def test_standard_input(tmp_path, counts):
    result = process("detect", "-", cwd=tmp_path, stdin=counts.to_csv(index=False))
    assert result.table()["count"].tolist() == counts["count"].tolist()
    assert "Standard input" in result.err


def test_plain_text_loads_no_reader_of_other_formats(tmp_path, counts):
    counts.to_csv(tmp_path / "a.csv", index=False)
    script = "import sys, tocsin; tocsin.read_counts('a.csv'); print(*sys.modules)"
    loaded = set(process("-c", script, program=sys.executable, cwd=tmp_path).out.split())
    assert "pyarrow.csv" in loaded
    assert not loaded & {"python_calamine", "charset_normalizer", "pyarrow.parquet"}


def test_an_ambiguous_file_exits_with_the_flag_that_settles_it(tmp_path):
    (path := tmp_path / "one.csv").write_text("date,count\n03/04/2024,5\n")
    result = command("detect", path, "--dir", tmp_path)
    assert (result.code, result.out) == (2, "")
    assert "--day-first" in result.err
    settled = command("detect", path, "--dir", tmp_path, "--day-first")
    assert settled.table()["date"].tolist() == ["2024-04-03"]


def test_where_the_file_of_totals_is_looked_for(tmp_path, counts, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "project").mkdir()
    counts.to_csv("counts.csv", index=False)
    counts.assign(count=500).to_csv("project/totals.csv", index=False)
    detect = ("detect", "counts.csv", "--dir", "project")
    by_flag = command(*detect, "--totals-file", "project/totals.csv")
    (tmp_path / "project/tocsin.toml").write_text('totals_file = "totals.csv"')
    by_setting = command(*detect)
    assert by_flag.table().equals(by_setting.table())
    assert "Totals from" in by_setting.err
