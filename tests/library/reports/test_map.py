import re
from xml.etree import ElementTree

import numpy as np
import pytest

from support.data import shared
from tocsin.reports import outlines
from tocsin.reports.map import Shown, map_of
from tocsin.reports.pages import _environment
from tocsin.spatial.places import Places
from tocsin.spatial.reading import read_places


def drawn(shape, label="A map"):
    return str(_environment("tocsin.reports").get_template("map.html").module.map(shape, label))


def points(**places):
    return Places(tuple(places), *np.array(list(places.values()), float).T)


def lattice(side):
    north, east = np.divmod(np.arange(side * side), side)
    return Places(tuple(f"p{n}" for n in range(side * side)), 40 + north / 20, east / 20)


def corners(path):
    return np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2).cumsum(axis=0)


@pytest.mark.parametrize("east", [10, 179.5])
def test_north_is_up_and_the_bar_is_true_both_ways(east):
    """At 60° north, two degrees of longitude are as long as one of latitude: 111 km."""
    beyond = (east + 2 + 180) % 360 - 180
    (view,) = map_of(points(a=(59.5, east), north=(60.5, east), east=(59.5, beyond)), []).views
    a, north, right = view.spots
    km = int(view.bar[1].removesuffix(" km")) / view.bar[0]
    assert (north.x, right.y) == (a.x, a.y)
    assert [(a.y - north.y) * km, (right.x - a.x) * km] == pytest.approx([111, 111], rel=0.01)


def test_names_stay_text_and_each_has_a_title():
    odd = '<script>"&'
    places = points(**{odd: (1, 1), "b": (1, 2), "c": (2, 2), "d": (2, 1)})
    cluster = Shown([odd, "absent"], "red", 1, {odd: "<b>12</b>"})
    page = drawn(map_of(places, [cluster], {"b": "yellow", "d": "normal"}, ["c"]), odd)
    tree = ElementTree.fromstring(page)
    assert {title.text for title in tree.iter("title")} == {
        *(f"{odd}: <b>12</b> (cluster 1)", "Cluster 1"),
        *("b; yellow alert of its own", "c; sent nothing", "d"),
    }
    assert "<script" not in page and "style=" not in page
    legend = ["".join(entry.itertext()) for entry in tree.iter("span")]
    assert legend == ["red cluster", "yellow alert of its own", "sent nothing"]


def test_a_small_cluster_on_a_big_map_gets_a_close_up():
    members = ["p1000", "p1001", "p1055"]
    close, whole = map_of(lattice(55), [Shown(members, "red", 1)]).views
    assert [label.text for label in close.labels] == members
    assert np.ptp([spot.x for spot in close.members]) > 100 and len(close.spots) < 60
    ((x, y, width, height),) = whole.frames
    assert all(x < one.x < x + width and y < one.y < y + height for one in whole.members)
    assert len(whole.spots) + len(whole.members) == 55 * 55


def test_names_that_would_overlap_are_left_out():
    places = lattice(20)
    (view,) = map_of(places, [Shown(places.names[:200], "yellow", 1)]).views
    assert 0 < len(view.labels) < 60
    assert len({(label.x // 30, label.y // 30) for label in view.labels}) == len(view.labels)


def test_one_place_is_a_map_too():
    (view,) = map_of(points(a=(5, 5)), [Shown(["a"], "normal", 1)]).views
    assert view.clusters[0].band and view.bar[1].endswith(" m")


def test_outlines_keep_their_shape_with_few_corners():
    turn = np.linspace(0, 2 * np.pi, 5000)
    ring = 500 + 400 * np.c_[np.cos(turn), np.sin(turn)]
    square = np.array([[0, 0], [1, 0], [2, 0], [2, 2], [0, 2]]) * 10.0
    circle, nothing, speck, box = outlines.paths([[ring], [], [ring / 1e4], [square]])
    kept = corners(circle)
    halfway = (kept + np.roll(kept, 1, axis=0)) / 2
    assert len(kept) < 150 and np.abs(np.hypot(*(halfway - 500).T) - 400).max() < 2
    assert (nothing, speck, box) == ("", "", "M0 0l20 0 0 20-20 0z")


@pytest.mark.parametrize("name", ["belgium_deaths", "cincinnati", "recife_dengue"])
def test_real_maps_are_small(name):
    places = read_places(shared(f"data/places/{name}.geojson"))
    shape = map_of(places, [Shown(places.names[:8], "red", 1)])
    assert all(spot.path for spot in shape.views[-1].spots)
    assert len(drawn(shape).encode()) < 60_000
