"""The manual is short, its lists are the code's, and its examples work as they are printed."""

import re
import shlex
import subprocess
import tomllib
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

import tocsin
from support.commands import command
from support.data import ROOT, history, panel
from tocsin.cli.main import app
from tocsin.config.project import Project
from tocsin.config.settings import FeedOptions, OwnCheck, Settings, Source
from tocsin.config.suites import own_suite
from tocsin.monitors.base import Limits
from tocsin.readers.options import ReadOptions
from tocsin.scoring.options import Group, SeriesOptions, SeriesRule
from tocsin.scoring.registry import KINDS
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.permutation import STUDY_DAYS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = [
    "first-project",
    "morning",
    "feeds",
    "weekly",
    "late-data",
    "clusters",
    "unattended",
    "choosing",
]
MOST_WORDS, GUIDE_WORDS = 16_000, 800
PROGRAM = typer.main.get_command(app)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def section(page, title):
    return text_of(page).split(f"\n## {title}\n")[1].partition("\n## ")[0]


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def rows(text):
    """The cells of each table row that starts with a name in backticks."""
    lines = re.findall(r"^\| (\[?`.*)\|$", text, re.MULTILINE)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


def first_names(text):
    return [name for row in rows(text) for name in quoted(row[0])]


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


def test_the_manual_is_short():
    assert sum(len(text_of(page).split()) for page in PAGES) <= MOST_WORDS


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_is_short(guide):
    assert len(text_of(f"docs/{guide}.md").split()) < GUIDE_WORDS


def fields(model, *without):
    others = {name for other in without for name in other.model_fields}
    return {name: field for name, field in model.model_fields.items() if name not in others}


SETTINGS = {
    "Reading": fields(ReadOptions),
    "Scoring": fields(SeriesOptions),
    "Sources": fields(Source, ReadOptions, SeriesRule),
    "Rules": fields(SeriesRule, SeriesOptions),
    "Groups": fields(Group),
    "Clusters": fields(ScanOptions),
    "The project": {
        name: field
        for name, field in fields(Settings, ReadOptions, SeriesRule, FeedOptions).items()
        if name not in ("sources", "rules", "groups")
    },
}
"""By their heading in settings.md."""

APPLIED_LATER = {"alert_rate": Limits().red, "study_days": STUDY_DAYS}
"""The defaults of settings that are None until they are used."""


@pytest.mark.parametrize("title", SETTINGS)
def test_the_settings_are_listed_once_with_their_defaults(title):
    text = section("docs/settings.md", title)
    assert sorted(first_names(text)) == sorted(SETTINGS[title])
    for names, *cells in rows(text):
        stated = quoted(cells[0]) if len(cells) > 1 else []
        for name in quoted(names):
            field = SETTINGS[title][name]
            default = APPLIED_LATER.get(name, field.default)
            if stated:
                value = tomllib.loads(f"value = {stated[0]}")["value"]
                assert default in (value, (value,)), name
            elif not (field.is_required() or field.default_factory):
                assert not default or default == ScanOptions(), name


def tables_in(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        inner = [field.annotation for field in kind.model_fields.values()]
        return {kind.__name__}.union(*map(tables_in, inner))
    return set().union(*map(tables_in, get_args(kind)))


def test_no_table_of_settings_is_left_out():
    listed = {"Settings", "Source", "SeriesRule", "Group", "ScanOptions"}
    assert tables_in(Settings) == listed | {"OwnCheck", "Period"}
    (example,) = tomllib.loads(blocks("docs/feeds.md", "toml")[-1])["sources"]
    assert example["expectations"][0].keys() == OwnCheck.model_fields.keys()


def as_flags(settings):
    return [f"--{name.replace('_', '-')}" for name in settings]


def listed_flags(text):
    """With those of the sets that it names in italics."""
    sets = dict(re.findall(r"^- \*(\w+)\*: (.*)", text_of("docs/commands.md"), re.MULTILINE))
    whole = {"reading": ReadOptions.model_fields.keys() - {"aliases"}, "scan": SETTINGS["Clusters"]}
    flags = quoted(text)
    for name in re.findall(r"\*(\w+)\*", text):
        flags += as_flags(whole[name]) if name in whole else listed_flags(sets[name])
    return flags


def test_the_commands_are_listed_with_their_flags():
    listed = {
        quoted(usage)[0].split()[0]: sorted(
            listed_flags(flags) + ["--dir"] * (usage not in ("`design`", "`methods`"))
        )
        for usage, _, flags in rows(text_of("docs/commands.md"))
    }
    assert listed == {
        name: sorted(flag for one in own.params for flag in one.opts if flag.startswith("--"))
        for name, own in PROGRAM.commands.items()
    }


def test_the_methods_are_listed():
    """A table that starts a row with one method must start every row with methods."""
    known = {name for names in KINDS.values() for name in names}
    tables = [set(first_names(table)) for table in text_of("docs/methods.md").split("\n\n")]
    assert set().union(*(names for names in tables if names & known)) == known


def test_the_warehouses_tables_are_listed():
    schema = "".join(map(text_of, (ROOT / "sql/migrations").glob("*.sql")))
    tables = re.findall(r"CREATE TABLE (\w+)", schema)
    assert sorted(first_names(text_of("docs/warehouse.md"))) == sorted(tables)


def test_the_alerts_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = panel(60, Fever=30).assign(borough="Bronx", age="0-4")
    counts[["date", "borough", "age", "series", "count"]].to_csv("visits.csv", index=False)
    exec(blocks("docs/alerts.md", "python")[0], {"tocsin": tocsin})


def commands_in(page):
    """The arguments of each call of tocsin, up to any pipe or redirection."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    lines += re.findall(r"^\$ (.*)", "".join(blocks(page, "console")), re.MULTILINE)
    for line in lines:
        words = shlex.split(re.split(r" [|>] ", line)[0], comments=True)
        if words[:1] == ["tocsin"]:
            yield words[1:]


def parse(name, *arguments):
    PROGRAM.commands[name].make_context(name, list(arguments))


@each_page
def test_commands_parse(page):
    for arguments in commands_in(page):
        parse(*arguments)


@pytest.mark.parametrize("line", ["run --dates 2024-01-01", "backfill", "alerts --format xml"])
def test_a_wrong_command_would_not_parse(line):
    with pytest.raises(Exception, match=r"(?i)no such option|missing|xml"):
        parse(*line.split())


@each_page
def test_settings_examples_load(page, tmp_path):
    for example in blocks(page, "toml"):
        (tmp_path / "tocsin.toml").write_text(example, "utf-8")
        settings = Project.load(tmp_path).settings
        assert settings.given()
        for source in settings.sources:
            assert len(own_suite(source.expectations, "")) == len(source.expectations)
