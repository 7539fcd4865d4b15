import datetime as dt
import gzip
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from tocsin.errors import InputError
from tocsin.readers import limits
from tocsin.readers.file import read_file
from tocsin.readers.options import ReadOptions

pytestmark = pytest.mark.filterwarnings("error::tocsin.InputWarning")

TABLE = pd.DataFrame(
    {
        "date": pd.to_datetime(["2024-03-01", "2024-03-02"] * 2),
        "area": ["007", "007", "NA", "NA"],
        "count": [1.234, 500, np.nan, 4],
    }
)
COUNTS = {"007": [1.234, 500], "NA": [None, 4]}
WRITERS = {
    "xlsx": lambda path: TABLE.to_excel(path, index=False, startrow=2, startcol=1),
    "ods": lambda path: TABLE.to_excel(path, index=False),
    "parquet": TABLE.to_parquet,
    "indexed.parquet": TABLE.astype({"area": "category"}).set_index("date").to_parquet,
    "json": lambda path: TABLE.to_json(path, orient="records", date_format="iso"),
    "columns.json": lambda path: TABLE.to_json(path, date_format="iso"),
    "split.json": lambda path: TABLE.to_json(path, orient="split", date_format="iso"),
    "jsonl": lambda path: TABLE.to_json(path, orient="records", lines=True, date_format="iso"),
    "csv.gz": lambda path: TABLE.to_csv(path, index=False, float_format="%.4f"),
    "tsv.gz": lambda path: TABLE.to_csv(path, index=False, float_format="%.4f", sep="\t"),
    "csv.zip": lambda path: TABLE.to_csv(path, index=False, float_format="%.4f"),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_format(read, suffix):
    WRITERS[suffix](path := read.folder / f"counts.{suffix}")
    assert read(path) == read(read.folder) == COUNTS
    assert read.dates(path) == ["2024-03-01", "2024-03-02"]


def test_xls(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for place, name in enumerate(["date", "count"]):
        sheet.write(0, place, name)
    sheet.write(1, 0, dt.date(2024, 3, 1), xlwt.easyxf(num_format_str="D-MMM-YY"))
    sheet.write(1, 1, 12)
    book.save(path := read.folder / "old.xls")
    assert read(path) == {"count": [12]}
    assert read.dates(path) == ["2024-03-01"]


def test_choice_of_sheet(read):
    def workbook(**sheets):
        with pd.ExcelWriter(path := read.folder / "book.xlsx") as writer:
            for name, table in sheets.items():
                table.to_excel(writer, sheet_name=name, index=False)
        return path

    notes = pd.DataFrame({"About": ["Visits by day", "2024-03-09"]})
    assert read(workbook(Notes=notes, Data=TABLE)) == COUNTS
    path = workbook(North=TABLE, South=TABLE.assign(count=1))
    assert "North, South. Choose one with --sheet" in read.refusal(path)
    assert read(path, sheet="south") == read(path, sheet=2) == {"007": [1, 1], "NA": [1, 1]}
    assert "Did you mean 'South'?" in read.refusal(path, sheet="Suth")


def essence_row(day, **fields):
    own = {"expected": "3.1", "levels": "0.4", "colorID": 1, "color": "blue", "altText": f"x {day}"}
    return {"date": f"2024-03-0{day}", **own, "details": "/api/x", **fields}


def test_essence_time_series(read):
    rows = [
        essence_row(day, count=day * n, geography_id=str(n), geography_display=name, title=name)
        for day in (1, 2)
        for n, name in enumerate(["Kent", "Essex"], 1)
    ]
    assert read(json.dumps({"timeSeriesData": rows})) == {"Kent": [1, 2], "Essex": [2, 4]}


def test_essence_percentage_query(read):
    rows = [essence_row(1, count=2.5, dataCount=5, allCount=200)]
    counts = read.frame(json.dumps({"timeSeriesData": rows}))
    assert counts[["count", "total"]].to_numpy().tolist() == [[5, 200]]


def test_essence_table_builder(read):
    rows = [
        {"timeResolution": f"{day}Sep22", "ageGroup": age, "count": day}
        for day in (20, 21)
        for age in ("00-04", "65+")
    ]
    counts = {"00-04": [20, 21], "65+": [20, 21]}
    assert read(json.dumps(rows)) == read(pd.DataFrame(rows)) == counts
    assert read("timeResolution,00-04,65+\n20Sep22,20,20\n21Sep22,21,21\n") == counts


def test_essence_data_details(read):
    rows = [
        {"Date": f"03/{day}/2024", "Time": "08:15 AM", "Age": 30 + n, "HospitalName": "East"}
        | {"ChiefComplaintOrig": "FEVER, COUGH", "Visit_Date_Time": f"2024-03-{day} 08:15"}
        for n, day in enumerate([13, 13, 15])
    ]
    assert read(json.dumps({"dataDetails": rows})) == {"count": [2, 0, 1]}
    assert read(pd.DataFrame(rows), series_column="HospitalName") == {"East": [2, 0, 1]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"date,count\n", "no rows"),
        (b"[]", "no rows"),
        (b"name,count\nAnn,3\n", "--date-column"),
        (np.random.default_rng(0).bytes(3000), "not a table"),
        (gzip.compress(b"date,count\n2024-03-01,3\n", mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "workbook"),
        (b"PAR1 cut short", "damaged"),
        (b'[{"date": "2024-03-01",\n "cou', "line 2"),
        (b"<!DOCTYPE html><p>Log in", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_content_is_an_input_error(read, content, cause):
    assert cause in read.refusal(content)


def test_a_file_that_is_away_is_a_passing_fault(tmp_path):
    with pytest.raises(OSError):
        read_file(tmp_path / "away.csv", ReadOptions())


def test_a_huge_file_is_refused_unread(read):
    with (path := read.folder / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    assert "2,000,000,000 bytes" in read.refusal(path)


def test_unpacked_size(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.UNPACKED_BYTES._replace(most=10_000))
    text = b"date,count\n" + b"2024-03-01,3\n" * 1000
    assert "bytes unpacked" in read.refusal(gzip.compress(text))
    with zipfile.ZipFile(path := read.folder / "counts.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("counts.csv", text)
    assert "bytes unpacked" in read.refusal(path)


def test_a_stray_cell_far_out_in_a_sheet(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(path := read.folder / "book.xlsx")
    assert "cells in a sheet" in read.refusal(path)


def test_too_many_series_or_days(read):
    rows = "".join(f"2024-03-01,s{n},1\n" for n in range(limits.SERIES.most + 1))
    assert "100,000 series" in read.refusal(f"date,series,count\n{rows}")
    rows = "".join(f"{year}-03-01,s{n},1\n" for n in range(3000) for year in (1920, 2024))
    assert "days over all series" in read.refusal(f"date,series,count\n{rows}")


@pytest.mark.parametrize("suffix", [*WRITERS, "csv"])
def test_random_damage_gives_a_reading_or_an_input_error(read, suffix):
    WRITERS.get(suffix, TABLE.to_csv)(path := read.folder / f"counts.{suffix}")
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(15):
        data = bytearray(whole if trial % 3 else whole[: rng.integers(1, len(whole))])
        for place in rng.integers(len(data), size=trial % 3):
            data[place] = rng.choice(list(b'",;\n\0\xff0 x'))
        try:
            assert read.screened(bytes(data)).kept["count"].notna().any()
        except InputError:
            refused += 1
    assert refused
