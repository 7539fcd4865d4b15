"""A spliced Parquet file reads, in two other programs, as the rows that went into it."""

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tocsin.tasks.warehouse.parquet import Footer, OtherColumns


def rows(first, stop):
    numbers = range(first, stop)
    return pa.table(
        {
            "n": [n - 500 for n in numbers],
            "share": [None if n % 7 == 0 else n / 3 for n in numbers],
            "names": [["å", str(n)][: n % 3] for n in numbers],
            "even": [n % 2 == 0 for n in numbers],
        }
    )


def test_row_groups_are_kept_dropped_and_added(tmp_path):
    path, more = tmp_path / "all.parquet", tmp_path / "more.parquet"
    pq.write_table(rows(0, 400), path, row_group_size=20)
    footer = Footer(path)
    kept = len(footer.groups), footer.end
    with path.open("r+b") as file:
        for first, stop in [(9000, 9999), (400, 1000), (0, 0)]:
            pq.write_table(
                rows(first, stop).cast(rows(0, 9).schema), more, 250, write_page_index=True
            )
            footer.append(file, more)
            if first == 9000:
                footer.keep(*kept)
        footer.write(file, "a nöte")
    assert pq.read_table(path).to_pylist() == rows(0, 1000).to_pylist()
    assert pq.read_metadata(path).num_rows == 1000
    found = duckdb.read_parquet(str(path)).filter("n >= 100").select("n, names").fetchall()
    assert found == [(row["n"], row["names"]) for row in rows(600, 1000).to_pylist()]
    assert (Footer(path).note, Footer(path).end) == ("a nöte", footer.end)


def test_row_groups_of_a_column_that_may_not_be_empty_are_not_added(tmp_path):
    path, more, table = tmp_path / "all.parquet", tmp_path / "more.parquet", rows(0, 9)
    pq.write_table(table, path)
    pq.write_table(table.cast(table.schema.set(0, pa.field("n", pa.int64(), False))), more)
    with path.open("r+b") as file, pytest.raises(OtherColumns):
        Footer(path).append(file, more)


@pytest.mark.parametrize(
    "content", [b"", b"a,b\n1,2\n" * 9, b"PAR1" + b"\x19" * 40 + b"\x20\0\0\0PAR1"]
)
def test_another_file_is_refused(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match=r"not Parquet|damaged"):
        Footer(tmp_path / "file")
