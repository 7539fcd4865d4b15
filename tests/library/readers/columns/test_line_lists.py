import numpy as np
import pandas as pd
import pytest

import tocsin

pytestmark = pytest.mark.filterwarnings("error")


def people(rows, days=60, places=8, seed=0):
    random = np.random.default_rng(seed)
    place = random.integers(0, places, rows)
    return pd.DataFrame(
        {
            "fecha": np.sort(random.choice(pd.date_range("2024-01-01", periods=days), rows)),
            "lugar": [f"L{number}x" for number in place],
            "sexo": random.choice(["h", "m"], rows),
            "clave": 14_500 + 7 * place,
            "xq": random.integers(0, 95, rows),
        }
    )


def by_day(rows):
    return rows.groupby("fecha").size().asfreq("D", fill_value=0).tolist()


@pytest.mark.parametrize(("rows", "places"), [(60, 3), (150, 8), (400, 200), (5000, 8)])
@pytest.mark.parametrize("seed", range(3))
def test_a_number_of_each_person_is_never_taken_for_the_count(read, rows, places, seed):
    table = people(rows, places=places, seed=seed)
    for options in ({}, {"where": f"lugar={table['lugar'][0]}"}):
        with pytest.raises(tocsin.InputError, match="--line-list"):
            read(table, **options)


@pytest.mark.parametrize("column", ["clave", "edad", "age_at_onset", "fila", "case number"])
def test_numbers_that_describe_the_rows_need_no_flag(read, column):
    table = people(900).assign(fila=range(900), edad=lambda rows: rows["xq"])
    table["age_at_onset"], table["case number"] = table["xq"], table["fila"].sample(frac=1).values
    assert read(table[["fecha", "lugar", "sexo", column]]) == {"count": by_day(table)}


@pytest.mark.parametrize(("rows", "places"), [(300, 8), (1500, 60), (20_000, 8)])
def test_their_tally_without_zero_rows_is_still_a_table(read, rows, places):
    table = people(rows, places=places).groupby(["fecha", "lugar", "sexo"]).size()
    table = table.reset_index(name="gripe")
    assert read.frame(table)["count"].sum() == rows
    overlapping = pd.concat([table, table[-len(table) // 4 :]])
    assert read.frame(overlapping)["count"].sum() == rows


def test_a_repeated_visit_counts_as_its_last_row_has_it(read):
    text = (
        "visit_id,date,syndrome\n1,2024-03-01,flu\n2,2024-03-01,flu\n,2024-03-01,flu\n"
        ",2024-03-01,flu\n1,2024-03-02,rash\n2,2024-03-01,flu\n"
    )
    with pytest.warns(tocsin.InputWarning, match="'visit_id' is repeated in 2 rows"):
        assert read(text) == {"flu": [3, 0], "rash": [0, 1]}
    with pytest.warns(tocsin.InputWarning, match="repeated"):
        assert read(text, where="syndrome=flu") == {"flu": [3, 0]}


def test_an_identifier_in_any_language_is_known_by_its_whole_rows_recurring(read):
    table = people(200).assign(akte=[f"A-{1000 + 3 * n}" for n in range(200)])
    with pytest.warns(tocsin.InputWarning, match="'akte' is repeated in 8 rows"):
        counts = read(pd.concat([table, table[-4:], table[-4:]]), line_list=True)
    assert counts == {"count": by_day(table)}


@pytest.mark.parametrize(
    "kind", ["patient", "by site", "by sex", "by day", "rounded", "pending", "used again"]
)
def test_numbers_that_recur_for_other_reasons_lose_no_visit(read, kind):
    table = people(600).rename(columns={"lugar": "hospital"})
    name, numbers = {
        "patient": ("patient_id", np.arange(600) // 2),
        "by site": ("visit_id", table.groupby("hospital").cumcount() + 1),
        "by day": ("visit_id", table.groupby("fecha").cumcount() + 1),
        "by sex": ("visit_id", table.groupby("sexo").cumcount() + 1),
        "pending": ("visit_id", [n if n % 5 else "Pending" for n in range(600)]),
        "used again": ("visit_id", np.arange(600) % 250 + 1),
        "rounded": ("visit_id", "1.23457E+15"),
    }[kind]
    assert read.frame(table.assign(**{name: numbers}))["count"].sum() == 600


def test_a_transfer_is_one_visit(read):
    table = (
        people(600, places=2).rename(columns={"lugar": "hospital"}).assign(visit_id=range(1, 601))
    )
    moved = table[::4].assign(
        hospital=lambda rows: rows["hospital"].map({"L0x": "L1x", "L1x": "L0x"})
    )
    with pytest.warns(tocsin.InputWarning, match="repeated in 150 rows"):
        assert read.frame(pd.concat([table, moved]))["count"].sum() == 600


def test_a_rare_line_list_with_one_row_a_day(read):
    table = people(50, days=700).drop_duplicates("fecha")[["fecha", "sexo", "xq"]]
    assert "--line-list" in read.refusal(table)


def test_late_rows_that_would_replace_a_day_are_told(read):
    table = people(200, days=2).assign(visit_id=range(1, 201))
    first = table[table["fecha"] == "2024-01-01"]
    read.write(first, "in/ed_2024-01-02.csv")
    read.write(table[len(first) - 1 :], "in/ed_2024-01-03.csv")
    with pytest.warns(tocsin.InputWarning, match=f"counts 1 on 2024-01-01, .* had {len(first)}"):
        read(read.folder / "in")


def test_thousands_of_thin_cells_are_told_with_a_way_to_sum(read):
    table = people(9000, days=100, places=100).assign(
        xq=lambda rows: "a" + (rows["xq"] // 5).astype(str)
    )
    table = table.groupby(["fecha", "lugar", "sexo", "xq"]).size().reset_index(name="casos")
    with pytest.warns(tocsin.InputWarning, match="series are nearly empty") as caught:
        read.frame(table)
    flags = str(caught[0].message).partition(", give ")[2].split()
    summed = read.detected(["detect", read.write(table), *flags])
    assert len(summed) == 2 * 19 and sum(map(sum, summed.values())) == 9000
