import duckdb
import numpy as np
import pandas as pd
import pytest

from tocsin.tasks.warehouse.database import Warehouse


@pytest.mark.parametrize("rows", [slice(None), slice(1, None, 3), slice(0)])
def test_a_frame_arrives_as_duckdb_itself_would_read_it(rows):
    numbers = np.array([1.5, np.nan, -np.inf, 0.0, np.nan, 7, 8, 9, np.nan, 11, 12])
    days = pd.Series(pd.date_range("2024-02-27", periods=11)).where(~np.isnan(numbers))
    frame = pd.DataFrame(
        {
            "wide": numbers,
            "narrow": numbers.astype(np.float32),
            "seconds": days.astype("datetime64[s]"),
            "micros": days.astype("datetime64[us]"),
            "whole": pd.array([None, *range(10)], "Int8"),
            "text": pd.array(["é", None, *"abcdefghi"], "str"),
            "flag": numbers > 1,
        }
    )[rows]
    with duckdb.connect() as connection:
        with Warehouse(connection).result("FROM given", given=frame) as result:
            found = result.fetchall()
        assert found == connection.from_df(frame).fetchall()
    assert len(found) == len(frame)
