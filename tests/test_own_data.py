"""The benchmark that users run on their own files."""

import re
import runpy
import sys

import pytest

from support.data import ROOT, panel


def printed(rows, tmp_path, monkeypatch, capsys):
    rows.to_csv(path := tmp_path / "visits.csv", index=False)
    monkeypatch.setattr(sys, "argv", ["own_data.py", str(path), "--holidays", "US"])
    runpy.run_path(ROOT / "benchmarks" / "own_data.py", run_name="__main__")
    return capsys.readouterr().out


def test_it_tells_a_real_surge_from_false_alerts(tmp_path, monkeypatch, capsys):
    rows = panel(1000, a=50, b=20, c=90)
    rows.loc[500:513, "count"] *= 3
    text = printed(rows, tmp_path, monkeypatch, capsys)
    assert re.search(r"3 of 3 series.* 1 real surges", text)
    quiet, every, caught, surges, days = map(float, re.search("auto(.*)", text)[1].split())
    assert 0.4 < quiet < 1.4
    assert every - quiet == pytest.approx(100 * 14 / (3 * 818), abs=0.15)
    assert (65 < caught < 85, surges, 2 < days < 6) == (True, 100, True)


@pytest.mark.parametrize("days", [30, 200])
def test_it_asks_for_more_days(days, tmp_path, monkeypatch, capsys):
    with pytest.raises(SystemExit, match="a year or more"):
        printed(panel(days, a=50), tmp_path, monkeypatch, capsys)
