"""The daily report in a real browser."""

import numpy as np
import pandas as pd
import pytest

from support.data import frame, poisson

NAME = "<img src=x onerror=\"document.title='run'\"> & <script>document.title='run'</script>"


def opened(browser, project, date, width):
    page, asked = (
        browser.new_context(viewport={"width": width, "height": 800}, offline=True).new_page(),
        [],
    )
    page.on("request", lambda request: asked.append(request.url))
    page.goto((project.path / "reports" / f"{date}.html").as_uri())
    assert len(asked) == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def test_an_alert_with_its_sentence_and_chart(project, browser):
    counts = poisson(50, 200)
    counts[160:170] = 0
    counts[-1] = 1234
    rows = pd.concat([frame(counts, NAME), frame(poisson(9, 10), "new", "2023-07-11")])
    project.write("tocsin.toml", "unit = 'visits'\nname = '<b>City</b>'\nholidays = 'US'")
    project("run", project.write("<i>.csv", rows.to_csv(index=False) + "<u>x</u>,new,3\n"))
    for width in (1200, 360):
        page = opened(browser, project, "2023-07-20", width)
        card = page.locator("#alerts .card").first
        assert NAME in card.inner_text()
        assert "1,234 visits, " in card.inner_text()
        for part in (
            "path.count",
            "path.expected",
            "path.threshold",
            "rect.holiday",
            "rect.dropout",
        ):
            assert card.locator(part).first.bounding_box()["width"] > 0
        plot, alert = (
            card.locator(part).last.bounding_box() for part in (".chart > svg", "circle.red")
        )
        assert alert["x"] > plot["x"] + 0.95 * plot["width"]
        assert alert["y"] < plot["y"] + 0.3 * plot["height"]
        assert page.title() == "<b>City</b>: 2023-07-20"
        assert page.locator("main :is(img, script, b, u)").count() == 0
        health = page.inner_text("#feeds")
        assert "1 series, too little history" in health
        assert "<u>x</u>" in health
    assert page.pdf().count(b"/Type /Page\n") in (1, 2)


def test_a_day_without_alerts_is_a_normal_report(project, browser):
    project("run", project.write("a.csv", frame([20] * 60)), "--date", "2023-03-02")
    page = opened(browser, project, "2023-03-02", 360)
    assert page.inner_text("#headline") == "No alerts among 1 series scored."
    assert "Every series was scored" in page.inner_text("#feeds")


def test_thousands_of_series_make_a_small_page(project, browser):
    counts = np.random.default_rng(0).poisson(40.0, (3000, 80)).astype(float)
    counts[:1000, -1], counts[2000:, -9:] = 400, np.nan
    wide = pd.DataFrame(counts.T, pd.date_range("2023-01-02", periods=80, name="date"))
    rows = wide.add_prefix("clinic ").melt(
        var_name="series", value_name="count", ignore_index=False
    )
    result = project("run", project.write("a.csv", rows.reset_index()))
    assert len(result.out.splitlines()) < 20
    assert len(project.report("2023-03-22")) < 250_000
    page = opened(browser, project, "2023-03-22", 360)
    assert page.locator("#alerts .card").count() == 20
    assert "1,000 not scored" in page.inner_text("#headline")
    assert int(page.inner_text("#headline").split()[0].replace(",", "")) == pytest.approx(
        1010, abs=30
    )
