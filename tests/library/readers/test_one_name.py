"""A series keeps its name, however a file spells its codes or orders its columns."""

import pytest

pytestmark = pytest.mark.filterwarnings("error")


def two_files(read, first, second):
    read.write(first, "in/ed_2024-03-02.csv")
    read.write(second, "in/ed_2024-03-03.csv")
    return read(read.folder / "in")


@pytest.mark.parametrize("spelling", ["1001", "1001.0"])
def test_a_code_that_lost_its_zeros(read, spelling):
    header, first, second = (
        "date,fips,count\n",
        "2024-03-01,01001,4\n",
        f"2024-03-02,{spelling},9\n",
    )
    assert read(header + first + second) == {"01001": [4, 9]}
    assert read(header + first + second, where="fips=1001") == {"01001": [4, 9]}
    assert two_files(read, header + first, header + second) == {"01001": [4, 9]}


def test_the_first_spelling_stays(read):
    header = "date,fips,count\n"
    assert two_files(read, f"{header}2024-03-01,1001,4\n", f"{header}2024-03-02,01001,9\n") == {
        "1001": [4, 9]
    }


def test_both_spellings_on_one_day_of_a_line_list(read):
    assert read(
        "visit_id,date,zip\n1,2024-03-01,02139\n2,2024-03-01,2139\n", series_column="zip"
    ) == {"02139": [2]}


def test_codes_that_stand_side_by_side_stay_apart(read):
    first = "date,area,count\n2024-03-01,007,1\n2024-03-01,7,2\n"
    assert two_files(read, first, "date,area,count\n2024-03-02,7,5\n") == {"007": [1], "7": [2, 5]}


def test_key_columns_in_another_order(read):
    first = "date,origin,goal,count\n2024-03-01,A,B,1\n2024-03-01,B,A,2\n"
    second = "date,goal,origin,count\n2024-03-02,B,A,3\n2024-03-02,A,B,4\n2024-03-02,C,A,5\n"
    right = {"A / B": [1, 3], "B / A": [2, 4], "A / C": [5]}
    assert two_files(read, first, second) == read(first + second) == right


def test_a_column_that_proves_no_count_renames_nothing(read):
    header = "date,kraj,xq,cases\n"
    second = f"{header}2024-03-02,N,294436,5\n2024-03-03,N,294436,6\n2024-03-04,N,294436,7\n"
    assert two_files(read, f"{header}2024-03-01,N,294436,4\n", second)["N / cases"] == [4, 5, 6, 7]
