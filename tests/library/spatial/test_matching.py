import numpy as np
import pytest

from tocsin.spatial.matching import matched, unmatched_words
from tocsin.spatial.places import Places


def places(*names):
    return Places(names, np.zeros(len(names)), np.zeros(len(names)))


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("SAO  JOSE", "São José"),
        ("st marys", "St. Mary’s"),
        ("DeSoto", "de soto"),
        ("Lodz", "Łódź"),
        ("2134", "02134"),
        ("2134.0", "02134"),
        ("007", "7"),
    ],
)
def test_spellings_of_one_name_match(name, place):
    assert matched([name], places("other", place)) == {name: 1}


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("Avondal", ["Avondale"]),
        ("1.0", ["10"]),
        ("1-12", ["11-2"]),
        ("-1", ["1"]),
        ("?", ["-"]),
        ("1", ["01", "001"]),
        ("Sao Jose", ["São José", "Sao José"]),
        ("काली", ["कोली"]),
    ],
)
def test_nothing_is_guessed(name, known):
    assert matched([name], places(*known)) == {}


def test_the_closest_form_wins_and_a_place_may_have_several_spellings():
    assert matched(["PARÁ", "para"], places("Para", "Pará")) == {"PARÁ": 1, "para": 0}
    assert matched(["1", "01"], places("01")) == {"1": 0, "01": 0}
    assert matched(["LEE", "lee"], places("Lee")) == {"LEE": 0, "lee": 0}


def test_unmatched_names_are_listed_with_their_cases():
    cases = {"10003": 1, "Avondal": 40, "Unknown": 9}
    assert unmatched_words(cases, 1000, places("Avondale", "10002")) == (
        "3 names match no place, which leaves out 50 of 1,000 cases (5%): 'Avondal' (40 cases; "
        "did you mean 'Avondale'?), 'Unknown' (9 cases), '10003' (1 case)."
    )
    assert unmatched_words({}, 0, places("a")) == ""
    assert "0 of 0 cases:" in unmatched_words({"x": 0}, 0, places("a"))


def test_a_long_list_is_capped():
    known = places(*(f"district {n}" for n in range(3000)))
    words = unmatched_words({f"ward {n}": n for n in range(3000)}, 1e7, known)
    assert words.count("'ward") == 10 and words.endswith("and 2,990 more.")
    assert ": 'ward 2999'" in words
