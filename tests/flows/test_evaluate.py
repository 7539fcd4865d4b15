"""`tocsin evaluate`: files and the warehouse, stored results, resuming, and the report."""

import os
import tomllib

import pandas as pd
import pytest
from filelock import FileLock

import tocsin
from support.commands import Folder, plain_environment
from support.data import frame, panel, poisson
from support.runs import artifacts, contents, last_run, task_states
from tocsin.config.project import Project
from tocsin.evaluation import workers
from tocsin.flows.hosting.server import prefect_server

QUICK = ("--method", "ears_c1", "--shape", "ramp", "--size", 2, "--size", 4, "--trials", 15)
IN_USE = "method = 'moving_average+shewhart'\nunit = 'visits'\n"
NAME = "<img src=x onerror=\"document.title='run'\"> & [x](y)"
RESULTS = ("evaluations", "recommendations")


@pytest.fixture
def counts(project):
    project.write("tocsin.toml", IN_USE)
    return project.write("counts.csv", panel(250, a=30, b=3, c=9))


def results(project):
    tables = contents(project)
    assert tables["evaluations"]
    return [tables[name] for name in RESULTS]


@pytest.mark.tasks
def test_files_are_studied_as_in_python_and_never_stored(project, counts):
    said = project("evaluate", counts, *QUICK)
    study = tocsin.evaluate(
        pd.read_csv(counts),
        "ears_c1",
        in_use="moving_average+shewhart",
        shape="ramp",
        size=[2, 4],
        trials=15,
    )
    assert study.headline.replace("cases", "visits") in said.out
    assert "100%" in said.err
    stored = project.export("evaluations").query("measure == 'detection' and series == 'b'")
    own = study.select("detection", series="b", false_alert_days=...)
    assert sorted(stored["low"]) == pytest.approx(sorted(own["low"]))
    assert len(project.export("recommendations")) == 4
    assert project.export("observations").empty
    assert project.export("series").empty

    run = last_run(project)
    task_states(run, {"design", "evaluate", "report", "store"})
    shown = artifacts(run)
    assert {"evaluation", "recommendations", "surges", "study", "progress"} == set(shown)
    assert "extra visits" in shown["study"]

    first = results(project)
    project("evaluate", counts, *QUICK)
    assert results(project) == first
    assert len(project.export("studies")) == 1


def test_the_warehouse_is_studied_and_left_as_it_was(project, counts, tmp_path, monkeypatch):
    project("run", counts)
    before, run_unit, free = contents(project), workers.run_unit, []

    def while_computing(unit):
        with FileLock(project.path / ".tocsin" / "run.lock", timeout=0):
            free.append(contents(project) == before)  # refused beside a writer in this process
        return run_unit(unit)

    monkeypatch.setattr(workers, "run_unit", while_computing)
    project("evaluate", *QUICK)
    monkeypatch.undo()
    assert free == [True] * 3
    after = contents(project)
    assert {name for name in after if after[name] != before[name]} == {"studies", *RESULTS}
    loose = Folder(tmp_path / "loose")
    loose.write("tocsin.toml", IN_USE)
    loose("evaluate", counts, *QUICK)
    assert results(loose) == results(project)


def test_an_interrupted_study_resumes(project, counts, tmp_path, monkeypatch):
    run_unit, done = workers.run_unit, []

    def until_the_third(unit):
        done.append(unit.target.plan.name)
        if len(done) == 3:
            raise tocsin.TocsinError("The power failed.")
        return run_unit(unit)

    monkeypatch.setattr(workers, "run_unit", until_the_third)
    project("evaluate", counts, *QUICK, code=1)
    assert not (project.path / "tocsin.duckdb").exists()
    first = next(project.path.glob(".tocsin/studies/*/0.npz"))
    first.write_bytes(first.read_bytes()[:5000])
    assert "Resuming: 1 of 3" in project("evaluate", counts, *QUICK).err
    assert "".join(done) == "abc" + "ac"
    assert not first.parent.exists()
    unbroken = Folder(tmp_path / "unbroken")
    unbroken.write("tocsin.toml", IN_USE)
    unbroken("evaluate", counts, *QUICK)
    assert results(unbroken) == results(project)


def test_the_mornings_run_does_not_wait_for_a_studys_server(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", plain_environment())
    project = Project.load(tmp_path)
    with prefect_server(project, lasting=True) as studys:
        address = os.environ.pop("PREFECT_API_URL")  # the morning's process would not have it
        with prefect_server(project) as mornings:
            assert mornings.home != studys.home
        os.environ["PREFECT_API_URL"] = address
    with prefect_server(project) as later:
        assert later.home == studys.home


def test_the_printed_lines_adopt_the_method(project):
    project.write("tocsin.toml", IN_USE)
    week = [300, 220, 200, 200, 190, 90, 80]
    counts = project.write("counts.csv", frame(poisson(week * 80, 560), NAME))
    better = ("--method", "adaptive_regression+shewhart", "--shape", "spike", "--size", 1)
    said = project("evaluate", counts, *better, "--trials", 100).out
    lines = said[said.index("[[rules]]") : said.index("Report:")]
    assert tomllib.loads(lines)["rules"][0]["match"] == NAME
    project.write("tocsin.toml", IN_USE + lines)
    assert set(project("detect", counts).table()["method"]) == {better[1]}


@pytest.mark.tasks
def test_a_real_surge_is_shown_and_stored_and_no_rule_is_printed_without_cause(project):
    project.write("tocsin.toml", IN_USE)
    counts = poisson(30, 400)
    counts[300:305] += 200
    said = project("evaluate", project.write("counts.csv", frame(counts, NAME)), *QUICK).out
    page = next(project.path.glob("reports/evaluation-*.html")).read_text()
    shown = str(artifacts(last_run(project))["surges"])
    stored = project.export("evaluations").query("measure == 'surge'")["outbreak"]
    assert all("2023-10-29" in text for text in (said, page, shown, *stored))
    assert len(stored) == 2
    for text in (said, page):
        assert "No change is called for" in text
        assert "[[rules]]" not in text
    assert "<img" not in page


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--method", "esence"), "Did you mean 'essence'"),
        (("--size", -3), "must be above 0"),
        (("--size-in", "visits"), "'sd' or 'cases'"),
        (("--to", "March"), "--to 'March' is not a date"),
        (("--to", "2023-03-31"), "too little history"),
        (("--series", "z"), "no series fits 'z'"),
    ],
)
def test_mistakes_are_refused_and_nothing_is_stored(project, counts, arguments, message):
    assert message in project("evaluate", counts, *arguments, code=2).err
    assert not (project.path / "tocsin.duckdb").exists()


def test_without_counts_it_says_what_to_give(project):
    assert "tocsin evaluate FILE" in project("evaluate", code=2).err


def test_the_form_and_the_flags_offer_every_option():
    from tocsin.cli.evaluate import STUDY
    from tocsin.evaluation.options import StudyOptions
    from tocsin.flows.evaluate import evaluate

    fields = evaluate.parameters.properties
    assert set(STUDY) == set(StudyOptions.model_fields) < set(fields)
    assert all(field["description"] for field in fields.values())
    assert not evaluate.parameters.required


def test_the_report_in_a_browser(tmp_path, browser):
    pairs = {"forecaster": ["moving_average", "holt_winters"], "monitor": ["shewhart", "cusum"]}
    with pytest.warns(tocsin.InputWarning):
        rows = pd.concat([panel(400, **{NAME: 30, "b": 3}), panel(20, **{"<u>new</u>": 1})])
        study = tocsin.evaluate(rows, "ears_c2", size=[1, 2, 4], trials=15, workers=1, **pairs)
    path = study.report(tmp_path / "study.html", "<b>City</b>")
    for width in (1200, 360):
        size, asked = {"width": width, "height": 800}, []
        page = browser.new_context(viewport=size, offline=True).new_page()
        page.on("request", lambda request, asked=asked: asked.append(request.url))
        page.goto(path.as_uri())
        assert len(asked) == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.inner_text("#headline") == study.headline
        assert NAME in page.inner_text("#recommendation")
        assert "<u>new</u> has too little history" in page.inner_text(".notice")
        assert page.locator("main :is(img, script, u)").count() == 0
        assert "nan" not in page.content().lower().split("</head>")[1]

        cell = page.locator(".pairs tr:has-text('winters') td b").nth(1).inner_text()
        at = {"method": "holt_winters+cusum", "outbreak": "ramp", "size": None}
        assert cell == f"{study.select('detection', **at)['value'][0]:.0%}"
        for section in ("roc", "amoc", "size", "weekday", "early"):
            plots = page.locator(f"#{section} .plot > svg")
            assert plots.count() == 2
            plot, mark = plots.first.bounding_box(), plots.first.locator("circle").last
            assert plot["width"] > 0.2 * width
            assert plot["x"] < mark.bounding_box()["x"] < plot["x"] + plot["width"]
        assert page.locator("#size path.theory").count() == 4
        # A point stands at the height that its own caption gives.
        plot, mark = (page.locator(f"#roc {part}").first for part in (".plot > svg", "circle"))
        box, dot = plot.bounding_box(), mark.bounding_box()
        height = 100 - 100 * (dot["y"] + dot["height"] / 2 - box["y"]) / box["height"]
        told = mark.text_content().split(": ")[1].partition("%")[0]
        assert height == pytest.approx(float(told), abs=1)

        assert page.locator("#lags table").count() == 6
        cumulative, daily = (
            [int(text) for text in table.locator("tr:has(th:text-is('84')) td").all_inner_texts()]
            for table in page.locator("#lags table").all()[:2]
        )
        assert sum(daily) == pytest.approx(cumulative[-1], abs=2)
        assert f"catches {cumulative[-1]}% " in study.headline
