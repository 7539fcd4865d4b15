"""Encodings, delimiters, titles, numbers and keys: each form gives the clean file's result."""

import pytest

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = (
    "date,region,count\n2024-03-01,Zürich,5\n2024-03-01,Genève,7\n"
    "2024-03-02,Zürich,6\n2024-03-02,Genève,1200\n"
)
HEADER, BODY = CLEAN.split("\n", 1)
COUNTS = {"Zürich": [5, 6], "Genève": [7, 1200]}
FORMS = {
    "utf-8": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "quote after space": CLEAN.replace(",Zürich", ', "Zürich"'),
    "titles": f"Visits, by day; provisional\nExported:,2024-03-09\n\n{CLEAN}",
    "padded titles": f"Visits by date,,\nFrom,2024-03-01,\nTo,2024-03-02,\n,,\n{CLEAN}",
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "totals row": CLEAN + "Total,,1218\n",
    "totals row under the keys": CLEAN + ",Grand Total,1218\n",
    "notes below": CLEAN + "\nSource: county registry\n* provisional, may change\n",
    "header twice": CLEAN.replace("2024-03-02,Z", f"{HEADER}\n2024-03-02,Z"),
    "header case and padding": f" DATE , Region ,COUNT \n{BODY}",
    "accented header": f"Día,Región,Fälle\n{BODY}",
    "blank count header": f"date,region,\n{BODY}",
    "blank header": f",,\n{BODY}",
    "no header": BODY,
    "trailing delimiter": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "row numbers": f",{HEADER}\n" + "".join(f"{n},{row}\n" for n, row in enumerate(BODY.split())),
    "key case": CLEAN + "2024-03-02, ZÜRICH ,6\n",
    "decomposed accent": CLEAN.replace("02,Zü", "02,Zu\u0308"),
    "thousands comma": CLEAN.replace("1200", '"1,200"'),
    "thousands space": CLEAN.replace("1200", "1\u202f200"),
    "thousands apostrophe": CLEAN.replace("1200", "1'200"),
    "decimal comma": CLEAN.replace(",", ";").replace("1200", "1.200,0"),
    "full-width digits": CLEAN.replace("1200", "１２００"),
    "padded with NUL": CLEAN.replace("ich,5", "ich\0,5"),
    "one row in another encoding": CLEAN.encode().replace("è".encode(), b"\xe8", 1),
    "exponent": CLEAN.replace("1200", "1.2E+03"),
    "note column": f"{HEADER},Notes\n" + BODY.replace("\n", ",\n").replace("5,", '5,"a\nb"'),
    "calendar columns": f"{HEADER},Year,Weekday\n" + BODY.replace("\n", ",2024,Fri\n"),
    "constant columns": f"{HEADER},Source,Metric\n" + BODY.replace("\n", ",Registry,Count\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(read, form):
    assert read(FORMS[form]) == COUNTS
    assert read.dates(FORMS[form]) == ["2024-03-01", "2024-03-02"]


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("cp1251", ["Москва", "Санкт-Петербург", "Новосибирск"]),
        ("cp1250", ["Łódź", "Wrocław", "Białystok", "Gdańsk"]),
        ("cp1252", ["São João", "Århus", "Côte d’Or"]),
    ],
)
def test_windows_code_pages(read, code, names):
    text = HEADER + "".join(f"\n2024-03-01,{name},4" for name in names)
    assert set(read(text.encode(code))) == set(names)
    assert code in read.screened(text.encode(code)).summary


def test_settings_outrank_guesses(read):
    text = "x\ndate^region^count\n2024-03-01^Köln^1.500\n".encode("cp850")
    options = {"encoding": "cp850", "delimiter": "^", "header_line": 2}
    assert read(text, decimal=",", **options) == {"Köln": [1500]}
    assert read(text, decimal=".", **options) == {"Köln": [1.5]}


def test_codes_and_na_stay_text(read):
    text = (
        'date,area,count\n2024-03-01,007,1\n2024-03-01,7,2\n2024-03-01,NA,3\n2024-03-01,="08",4\n'
    )
    assert read(text) == {"007": [1], "7": [2], "NA": [3], "08": [4]}
    assert read("date,zip,visits\n2024-03-01,10001,3\n") == {"10001": [3]}
    assert read("date,region,visits\n2024-03-01,NA,3\n") == {"NA": [3]}


@pytest.mark.parametrize(
    "header",
    [
        ",North,,South,\nDate,flu,rsv,flu,rsv",
        "Date,North,,South,\n,flu,rsv,flu,rsv",
        "Title\n,North,North,South,South\nDate,flu,rsv,flu,rsv",
    ],
)
def test_row_of_group_names(read, header):
    assert read(f"{header}\n2024-03-01,1,2,3,4\n") == {
        "North / flu": [1],
        "North / rsv": [2],
        "South / flu": [3],
        "South / rsv": [4],
    }


def test_a_mark_before_three_digits(read):
    def text(mark, *counts):
        rows = [f"2024-03-0{day}{mark}{count}" for day, count in enumerate(counts, 1)]
        return "\n".join([f"date{mark}count", *rows])

    assert read(text(";", "980", "1.020")) == {"count": [980, 1020]}
    many = "date;a;b\n" + "".join(f"2024-03-{n};{n};1.4{n}\n" for n in range(10, 20))
    assert read(many)["b"] == list(range(1410, 1420))
    assert read(text(";", "2,5", "1,020")) == {"count": [2.5, 1.02]}
    assert read(text(",", "3", "1.125")) == {"count": [3, 1.125]}
    assert "--decimal" in read.refusal(text(";", "1.020", "1.310"))
    assert "--decimal" in read.refusal(text(",", "980", "1.020"))


@pytest.mark.parametrize("mark", ["<5", "< 10", "*", "N/A", "NA", "-", "", "1-4", "suppressed"])
def test_suppressed_cells_are_missing(read, mark):
    text = f"date,count\n2024-03-01,9\n2024-03-02,{mark}\n2024-03-03,8\n"
    assert read(text) == {"count": [9, None, 8]}
    assert read(text, blank_is_zero=True) == {"count": [9, None if mark else 0, 8]}


def test_bad_rows_are_set_aside_with_their_true_lines(read):
    good = "".join(f"2024-04-{day:02},a,{day},\n" for day in range(1, 20))
    text = (
        'sep=,\nTitle\n\ndate,series,count,note\n2024-03-01,a,1,"two\nlines"\n\n'
        "2024-02-30,a,2,\n2024-03-03,a,many,\n2024-03-04,a,-1,\n2024-03-05,a,1,234,x\n"
        f"1900-01-01,a,1,\n2999-01-01,a,1,\n,a,4,\n{good}2024-04-2"
    )
    screened = read.screened(text)
    assert screened.rejects["line"].tolist() == [8, 9, 10, 11, 12, 13, 14, 34]
    assert screened.rejects["value"].tolist()[:3] == ["2024-02-30", "many", "-1"]
    assert screened.kept["line"].tolist() == [5, *range(15, 34)]
    assert screened.reading.open_line == 34
    assert "1 series" in screened.summary and "8 rows set aside" in screened.summary


def test_a_stray_quote_does_not_swallow_rows(read):
    assert "line 3" in read.refusal(CLEAN.replace("01,Gen", '01,"Gen').replace("ve,1", 've",1'))
    assert "quotation mark" in read.refusal(CLEAN.replace("01,Gen", '01,"Gen'))
