"""Random tables, written in random forms, are read back unchanged."""

import csv
import gzip
import io
import itertools
import random

import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["NA", "007", "Zürich", "St. Mary's, East", 'The "Annex"', "a;b", "0-4", "65+", "x|y", "12"]
DATE_FORMS = [
    *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%d%b%y", "%Y%m%d"),
    *("%B %d, %Y", "%Y-%m-%d 08:15:00", "%Y-%m-%dT23:00:00+01:00"),
]


def random_counts(rng):
    days = pd.date_range("1995-01-01", "2024-01-01")
    days = days[(start := rng.randrange(len(days) - 40)) : start + rng.randint(3, 40)]
    scale, fractions = rng.choice([3, 60, 50_000]), rng.random() < 0.3
    counts = {}
    for name, day in itertools.product(rng.sample(NAMES, rng.randint(1, 4)), days):
        count = rng.randrange(scale) + fractions * rng.choice([0.25, 0.5])
        counts[name, day] = None if day != days[-1] and rng.random() < 0.1 else count
    return counts


def as_rows(counts, rng, european):
    form, grouped = rng.choice(DATE_FORMS), rng.random() < 0.5

    def cell(name, day):
        if (count := counts[name, day]) is None:
            return rng.choice(["", "<5", "*", "N/A", "-"])
        text = f"{count:,.2f}" if grouped else f"{count:g}" if count < 1000 else str(count)
        return text.translate(str.maketrans(",.", ".,")) if european else text

    names, days = (list(dict.fromkeys(part)) for part in zip(*counts, strict=True))
    date, key, value = (
        rng.choice([str.upper, str.title, " {} ".format])(word)
        for word in ("date", "region", "visits")
    )
    shape = rng.choice(["long", "column per series", "column per date"])
    if shape == "column per series":
        return [date, *names], [[d.strftime(form), *(cell(n, d) for n in names)] for d in days]
    if shape == "column per date":
        header = [key, *(day.strftime(form) for day in days)]
        return header, [[n, *(cell(n, d) for d in days)] for n in names]
    order = rng.sample(range(3), 3)
    rows = [[date, key, value]] + [[d.strftime(form), n, cell(n, d)] for n, d in counts]
    header, *body = ([row[place] for place in order] for row in rows)
    return header, body


def as_bytes(counts, rng):
    delimiter, end = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
    header, body = as_rows(counts, rng, european=delimiter != "," and rng.random() < 0.5)
    rng.shuffle(body)
    padding = [""] * (len(header) - 1) * rng.randint(0, 1)
    above = rng.choice([[], [["Daily visits, provisional", *padding], []]])
    below = rng.choice(
        [[], [["Total", *["99"] * (len(header) - 1)]], [[], ["Source: ED", *padding]]]
    )
    body.insert(rng.randrange(len(body)), [])
    text = io.StringIO(newline="")
    text.write(rng.choice(["", "", f"sep={delimiter}{end}"]))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting)
    writer.writerows([*above, header, *body, *below])
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if rng.random() < 0.2 else data


@pytest.mark.parametrize("seed", range(150))
def test_round_trip(read, seed):
    rng = random.Random(seed)
    counts = random_counts(rng)
    rows = read.frame(as_bytes(counts, rng)).itertuples(index=False)
    assert {(name, day): None if pd.isna(n) else n for day, name, n in rows} == counts
