import json

import numpy as np
import pandas as pd
import pytest

from support.data import shared
from tocsin.errors import InputError
from tocsin.spatial.reading import read_places
from tocsin.spatial.satscan import read_cases

HEADER = "place,lat,lon\n"
BELGIUM = HEADER + "a,50.8,4.3\nb,51.2,4.4\nc,50.6,5.6\nd,51.0,3.7\ne,50.4,4.4\n"
TWO = pd.DataFrame({"zip": ["01", "La Louvière"], "lng": [4.25, -4], "Lat": [50.125, -8.5]})


@pytest.fixture
def file(tmp_path):
    def write(text, name="places.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


def rows(places):
    return list(zip(places.names, places.latitude, places.longitude, strict=True))


def collection(*pairs):
    features = [
        {"type": "Feature", "properties": {"n": n, "NAME": name}, "geometry": geometry}
        for n, (name, geometry) in enumerate(pairs)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def square(x, y, side):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def shape(kind, *coordinates):
    return {"type": kind, "coordinates": coordinates}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "place,latitude,longitude\n01,50.125,4.25\nLa Louvière,-8.5,-4\n01,50.125,4.25"),
        ("a.csv", "X;Y;Gemeinde\n4,25;50,125;01\n-4;-8,5;La Louvière\n"),
        ("a.csv", "Our sites\n\nsite,Long,Lat\n01,4.25° E,50.125N\nLa Louvière,4 W,8.5 S\n\n"),
        ("a.csv", "id,name,x,y,lat,lon\n1,01,5e5,4e6,50.125,4.25\n2,La Louvière,1,2,-8.5,-4\n"),
        ("a.csv", "01,50.125,4.25\nLa Louvière,-8.5,-4\n"),
        ("a.tsv", "name\tlat\tlon\tpeople\n01\t50,125\t4,25\t\nLa Louvière\t-8,5\t-4\t9\n"),
        ("a.geo", "01  50.125 4.25\r\n\r\nLa Louvière -8.5\t-4\r\n"),
        ("a.geo", "01\t50.125\t4.25\nLa Louvière\t-8.5\t-4\n"),
        ("a.geo", 'zip long lat\n01 4,25 50,125\n"La Louvière" -4 -8,5\n'),
        ("a.geo", 'Location ID first second\n01 50.125 4.25\n"La Louvière" -8.5 -4\n'),
        ("a.json", TWO.to_json(orient="records")),
    ],
)
def test_tables_in_many_layouts(file, name, text):
    found = read_places(file(text, name, "cp1252"))
    assert rows(found) == [("01", 50.125, 4.25), ("La Louvière", -8.5, -4)]


def test_frames_workbooks_and_parquet(tmp_path):
    TWO.to_parquet(tmp_path / "a.parquet")
    TWO.to_excel(tmp_path / "a.xlsx", index=False)
    for source in TWO, TWO.set_index("zip"), tmp_path / "a.parquet", str(tmp_path / "a.xlsx"):
        assert rows(read_places(source)) == [("01", 50.125, 4.25), ("La Louvière", -8.5, -4)]


def test_the_names_are_those_that_the_counts_use(file):
    path = file("name,fips,state,lat,lon\nLee,071,FL,26.6,-81.8\nBay,005,FL,30.2,-85.6\n")
    assert read_places(path).names == ("Lee", "Bay")
    assert read_places(path, "FIPS").names == ("071", "005")
    assert read_places(path, "county", ["71", "5"]).names == ("071", "005")
    assert read_places(path, "fips", ["LEE"]).names == ("Lee", "Bay")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BELGIUM + "f,4.9,50.5", "line 7: 'f' .* among them if swapped"),
        (BELGIUM + "f,-50.5,4.9", "line 7: .* latitude had the other sign"),
        (BELGIUM + "f,505,4.9", "line 7: .* not on the globe"),
        (BELGIUM + "f,50.5,249", "line 7: .* not on the globe"),
        (BELGIUM + "f,0,0", "line 7: .* geocoder"),
        (BELGIUM + "f,,4.9", "line 7: 'f' has no latitude"),
        (BELGIUM + "f,50.5,-999", "line 7: 'f' has no longitude"),
        (BELGIUM + "f,50°30',4.9", "line 7: .* decimal degrees"),
        (BELGIUM + "f,4.9 E,50.5 N", "line 7: .* swapped"),
        (BELGIUM + "f,50,5,4,9", "line 7 has more cells"),
        (BELGIUM + ",50.5,4.9", "line 7: .* no name"),
        (BELGIUM + "b,50.5,4.9", "line 7: 'b' .* line 3 puts it elsewhere"),
        (HEADER + "a,-122.3,47.6\nb,-122.1,47.5", "line 2: .* swapped.* column 'lat'"),
        (HEADER + "a,-84.5,39.1\nb,-84.4,39.2", "line 2: .* polar ice"),
        ("place,x,y\na,148000,171000", "line 2: .* metres"),
        ("place,people,area\na,1,2", "no latitude and longitude among 'place', 'people'"),
        ("lat,lon\n1,2", "does not name its places"),
        (HEADER, "holds no places"),
        (collection(("a", shape("Polygon", square(5e5, 4e6, 900)))), "feature 1: .* metres"),
        (collection(("a", shape("Point", 47.6, -122.3))), "feature 1: .* swapped"),
        (collection(("a", shape("Point", 4, 50)), ("a", shape("Point", 5, 50))), None),
        (collection(("a", shape("Polygon", [1, 2]))), "feature 1: the geometry is damaged"),
        (collection(("a", None)), "no feature with a geometry"),
        (collection(("a", None))[:-5], "cut short"),
    ],
)
def test_faults_are_named(file, text, message):
    with pytest.raises(InputError, match=rf"places\.csv.*{message or 'feature 1 puts it'}"):
        read_places(file(text), "name")


def test_an_absent_file_and_too_many_places(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_places(tmp_path / "absent.csv")
    many = pd.DataFrame({"place": range(10_001), "lat": np.linspace(40, 41, 10_001), "lon": 3})
    with pytest.raises(InputError, match="10,001 places, and the limit is 10,000"):
        read_places(many)


@pytest.mark.parametrize(
    "points",
    [
        [(48.9, 2.3), (43.3, 5.4), (48.4, -4.5), (45.8, 4.8), (47, 2), (-12.8, 45.2), (-21, 55.5)],
        [(-18.1, 178.4), (-17.6, 177.5), (-16.4, 179.4), (-16.8, 179.9), (-18.2, -178.8)],
        [(-18.1, 178.4), (-17.6, 177.5), (-16.4, 179.4), (-16.8, 179.9), (-18.2, 181.2)],
        [(78.2, 15.6), (78.9, 11.9), (78.1, 14.2)],
        [(-77.8, 166.7), (-64.8, -64.1), (-90, 0)],
        [(30, 31.2), (31.2, 29.9), (31.3, 30), (29.3, 30.8), (24.1, 32.9)],
        [(-6.2, 106.8)] * 5 + [(-7.3, 112.7), (-0.9, 100.4), (3.6, 98.7)],
        [(-36.8, 174.8)] * 5 + [(-41.3, 174.8), (-43.5, 172.6), (-38.7, 178), (-44, -176.5)],
        [(19.4, -99), (19.5, -99.1)],
    ],
    ids=[
        *("France", "Fiji", "Fiji past 180", "Svalbard", "Antarctica", "Egypt", "Indonesia"),
        *("New Zealand", "Mexico"),
    ],
)
def test_true_maps_are_taken(points):
    frame = pd.DataFrame(points, columns=["lat", "lon"]).rename_axis("place")
    assert len(read_places(frame)) == len(points)


def test_centroids_weigh_areas_and_holes(file):
    text = collection(
        ("two", shape("Polygon", square(10, -1, 2))),
        ("holed", shape("Polygon", square(0, -2, 4), square(0, -1, 2))),
        ("two", shape("MultiPolygon", [square(15.5, -0.5, 1)[::-1]])),
        ("nowhere", None),
        ("split", shape("MultiPolygon", [square(178, -1, 2)], [square(-180, -1, 2)])),
        ("dot", shape("Point", 5, 6, 100)),
    )
    found = read_places(file(text), wanted=["two"])
    assert found.names == ("two", "holed", "split", "dot")
    assert found.longitude == pytest.approx([12, 7 / 3, 180, 5])
    assert found.latitude == pytest.approx([0, 0, 0, 6])
    assert [len(area) for area in found.areas] == [2, 2, 2, 0]


@pytest.mark.parametrize("name", ["belgium_deaths", "recife_dengue"])
def test_centroids_agree_with_the_published_points(name):
    points = read_places(shared(f"data/places/{name}.places.csv"))
    areas = read_places(shared(f"data/places/{name}.geojson"))
    areas = areas.only([areas.names.index(name) for name in points.names])
    assert np.linalg.norm(areas.points - points.points, axis=1).max() < 0.1


def test_cases_add_up_and_days_between_are_zero(file):
    text = "zip cases date sex\n01 1 2001/11/3 f\n01 2 2001/11/3 m\n\nWard 2\t4\t11/1/2001 f\n"
    cases = read_cases(file(text, "a.cas"))
    assert list(cases["series"]) == ["01"] * 3 + ["Ward 2"] * 3
    assert list(cases["date"]) == list(pd.date_range("2001-11-01", periods=3)) * 2
    assert list(cases["count"]) == [0, 0, 3, 4, 0, 0]


def test_weekly_cases_stay_weekly(file):
    cases = read_cases(file("a 1 2024/1/1\na 2 2024/1/8\na 3 2024/1/22\n", "a.cas"))
    assert list(cases["count"]) == [1, 2, 0, 3]


@pytest.mark.parametrize("line", ["a 1 2001/11", "a 1", "a -1 2001/11/3", "a 1 2001/2/30"])
def test_a_wrong_line_of_cases_is_named(file, line):
    with pytest.raises(InputError, match=r"a\.cas, line 2: .* such as"):
        read_cases(file(f"a 1 2001/11/2\n{line}\n", "a.cas"))
