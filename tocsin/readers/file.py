"""From a CSV or Excel file to a Reading."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tocsin.errors import InputError, suggest
from tocsin.readers.options import ReadOptions
from tocsin.readers.reading import Reading

_MISSING = r"(?i)|n/?a|nan|null|\*|-|<\s*\d+"
_DATE_FORMS = {
    None: ["ISO8601"],
    False: ["%m/%d/%Y", "%m/%d/%y"],
    True: ["%d/%m/%Y", "%d/%m/%y"],
}


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Raises InputError for a file that cannot be understood, and OSError for a passing fault."""
    table: Any = _cells(path)

    def column(name: str) -> str:
        if name not in table:
            raise InputError(f"{path} has no column '{name}'. {suggest(name, table.columns)}")
        return name

    numbers = {name: _numbers(table[name]) for name in table}
    numeric = [name for name in table if numbers[name].notna().mean() > 0.3]
    date = column(options.date_column or next((n for n in table if "date" in n.lower()), "date"))
    total = options.total_column or ("total" if "total" in table else None)
    counts = [column(name) for name in options.count_column] or [
        name for name in numeric if name not in (date, total, *options.series_column)
    ]
    if not counts:
        raise InputError(f"{path} has no column of counts. Name it with --count-column.")
    keys = [column(name) for name in options.series_column] or [
        name
        for name in table
        if name not in (date, *numeric, *counts)
        and (table[name].nunique() > 1 or name == "series")
        and "note" not in name.lower()
    ]
    dates = _dates(table[date], options.day_first)
    parts = []
    for count in counts:
        names = [table[key] for key in keys]
        if len(counts) > 1 or not keys:
            names.append(pd.Series(count, table.index))
        part = pd.DataFrame({"line": table.index + 2, "date": dates, "count": numbers[count]})
        part["series"] = names[0].str.cat(names[1:], sep=" / ") if names[1:] else names[0]
        part["unreadable"] = numbers[count].isna() & ~table[count].str.fullmatch(_MISSING)
        part["text"] = table[date].where(dates.isna(), table[count])
        parts.append(part.assign(total=numbers[column(total)]) if total else part)
    rows = pd.concat(parts, ignore_index=True).astype({"series": "category"})
    texts = rows.pop("text")[rows["unreadable"] | rows["date"].isna()]
    understood = f"dates in '{date}', counts in {counts}, series by {keys}."
    return Reading(str(path), rows, understood, bad_text=dict(zip(texts.index, texts, strict=True)))


def _cells(path: Path) -> Any:
    try:
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            table = pd.read_excel(path, engine="calamine", dtype=str, keep_default_na=False)
        else:
            text = path.read_text("utf-8-sig")
            separator = csv.Sniffer().sniff(text.partition("\n")[0], ",;\t|").delimiter
            table = pd.read_csv(io.StringIO(text), sep=separator, dtype=str, na_filter=False)
    except (ValueError, csv.Error) as error:
        raise InputError(f"Cannot read {path} as a table: {error}.") from None
    return table.rename(columns=str.strip).apply(lambda column: column.str.strip())


def _numbers(cells: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(cells.str.replace(",", ""), errors="coerce").astype(np.float64)
    return numbers.where(np.isfinite(numbers))


def _dates(cells: pd.Series, day_first: bool | None) -> pd.Series:
    orders = [None, False, True] if day_first is None else [None, day_first]
    forms = [form for order in orders for form in _DATE_FORMS[order]]
    return max(
        (pd.to_datetime(cells, format=f, errors="coerce") for f in forms), key=pd.Series.count
    )
