"""The README's commands and the manual's examples work as they are printed."""

import re
import shlex
import subprocess

import pytest

from support.commands import command
from support.data import ROOT, history, panel
from tocsin.config.project import Project
from tocsin.config.settings import Settings, Source
from tocsin.config.suites import own_suite

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_readme(server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = panel(420, Fever=30, Rash=4).astype({"count": int})
    rows.loc[419, "count"] = 120
    rows.set_axis(["Visit date", "Syndrome", "Visits"], axis=1).to_csv("visits.csv", index=False)
    printed = {}
    for line in "".join(blocks("README.md", "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":  # running `make test` from here would never end
            recipe = subprocess.run(["make", "-n", *arguments], cwd=ROOT, capture_output=True)
            assert {"demo": b"tocsin demo", "test": b"pytest"}[arguments[0]] in recipe.stdout
        else:
            result = command(*arguments)
            assert (program, result.code) == ("tocsin", 0), result.err
            printed[arguments[0]] = result.out
    assert re.search(r"Fever +red +120", printed["run"])
    assert "catches" in printed["evaluate"]
    (example,) = blocks("README.md", "python")
    exec(example, {})
    assert "Rash" in capsys.readouterr().out


def test_the_settings_example_loads(tmp_path):
    (tmp_path / "tocsin.toml").write_text(blocks("docs/settings.md", "toml")[0])
    settings = Project.load(tmp_path).settings
    assert [source.name for source in settings.sources] == ["emergency", "pharmacy"]


def test_the_examples_for_feeds_load(tmp_path):
    for example in blocks("docs/feeds.md", "toml"):
        (tmp_path / "tocsin.toml").write_text(example)
        settings = Project.load(tmp_path).settings
        assert settings.given()
        assert all(
            len(own_suite(one.expectations, "")) == len(one.expectations)
            for one in settings.sources
        )


def test_every_setting_is_documented():
    text = "".join(
        (ROOT / "docs" / page).read_text("utf-8") for page in ("settings.md", "input.md")
    )
    assert [
        name for name in Settings.model_fields | Source.model_fields if f"`{name}" not in text
    ] == []


def test_the_example_of_a_new_method_forecasts():
    names = {}
    exec(blocks("docs/architecture.md", "python")[0], names)
    forecast = names["MovingMedian"](window=3, guard=1).forecast(history([1, 9, 2, None, 5, 7, 0]))
    assert list(forecast.expected[4:]) == [2, 2, 5]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*\]\([^`\n]*`", "", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
