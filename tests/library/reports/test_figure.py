"""`tocsin.plot`."""

import numpy as np
import pandas as pd
import pytest

import tocsin
from support.data import frame, panel, poisson

NAME = '<a href="//x">%{y}</a> $a$ <b>&amp;'


def traces(figure):
    return {trace.name: pd.Series(trace.y, trace.x, float) for trace in figure.data}


def test_it_shows_the_scores_the_holidays_the_outage_and_last_year():
    counts = poisson(50, 800)
    counts[500:510], counts[-1] = 0, 200
    counts[430:445] = 500
    scores = tocsin.detect(pd.concat([frame(counts), frame(counts[::-1], "b")]), holidays="US")
    own = scores.query("series == 'a'")
    shown = traces(tocsin.plot(scores, series="a", earlier_years=True))
    for name, column in {
        "count": "count",
        "expected": "expected",
        "red threshold": "threshold",
    }.items():
        np.testing.assert_allclose(shown[name], own[column], atol=0.005)
    assert list(shown["red"].index) == list(own.query("level == 'red'")["date"].astype("str"))
    assert {"2023-07-04", "2024-12-25"} <= set(shown["holiday"].index)
    assert {"2024-05-15T12:00", "2024-05-25T12:00"} <= set(shown["drop-out or closed"].index)
    assert shown["a year earlier"].iloc[-2] == 500
    assert shown["usual band"].loc["2024-01-10"].agg(["min", "max"]).tolist() == pytest.approx(
        [36, 66], abs=8
    )


def test_a_name_stays_text_in_a_browser(browser, tmp_path):
    tocsin.plot(tocsin.detect(panel(**{NAME: 20}))).write_html(tmp_path / "figure.html")
    page = browser.new_page()
    page.goto((tmp_path / "figure.html").as_uri())
    assert page.locator(".gtitle").text_content() == NAME
    assert page.locator(".gtitle a").count() == 0


def test_it_asks_which_series_and_method():
    scores = tocsin.detect(panel(fever=20, rash=3), ["auto", "ears_c2"])
    for given, message in [
        ({}, "name the series. Choose from: fever, rash"),
        ({"series": "fevr"}, "Did you mean 'fever'"),
        ({"series": "fever"}, "name the method"),
    ]:
        with pytest.raises(tocsin.InputError, match=message):
            tocsin.plot(scores, **given)
