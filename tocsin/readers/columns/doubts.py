"""Refusing a table whose rows are not a count for each day and series, and the ways to read it."""

from collections.abc import Iterator, Sequence

import numpy as np

from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.date_column import holds_dates, made_into_dates
from tocsin.readers.columns.names import is_a_sum
from tocsin.readers.columns.spread import Spread
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy, Settings
from tocsin.readers.table import Column, listing

_AS_LINE_LIST = Remedy("if each row is one case or visit", {"line_list": True, "count_column": ()})
_ROWS_A_SERIES = 10  # the fewest that a suggested choice of keys should leave


def is_doubtful(spread: Spread, counts: Sequence[Column], options: ReadOptions) -> bool:
    return (
        has_a_series_for_each_row(spread, counts, options)
        or (bool(counts) and not options.sum_duplicates and spread.shares_cells(counts))
        or _lacks_small_counts(spread, counts, options)
    )


def has_a_series_for_each_row(
    spread: Spread, counts: Sequence[Column], options: ReadOptions
) -> bool:
    """Keys that the user named get more credit, and so do plain ones: rare diseases, by place."""
    spread = spread.by(_keys(spread, options)) if options.as_of_column else spread
    if not spread.labels_identify_rows:
        return False
    names = [label.name for label in spread.labels]
    plain = all(terms.KEY.name(name) and not terms.PERSONAL.within(name) for name in names)
    if not (options.series_column or (plain and (not counts or are_titled(counts)))):
        return True
    return len(spread.day_sizes) >= 14 and spread.series >= (1000 if plain else 30)


def _lacks_small_counts(spread: Spread, counts: Sequence[Column], options: ReadOptions) -> bool:
    """Where most {day}s have no row, real counts are mostly 1 or 2. Ages and weights are not."""
    told = options.line_list is not None or options.count_column or options.sum_duplicates
    if told or options.cumulative or not counts or are_titled(counts) or not spread.is_scattered:
        return False
    of_people = any(terms.PERSONAL.within(label.name) for label in spread.labels)
    small, most = (1, 0.5) if of_people and spread.fullness < 0.1 else (2, 0.7)
    return all(np.mean(spread.values(column) > small) > most for column in counts)


def are_titled(counts: Sequence[Column]) -> bool:
    return any(terms.COUNT.within(column.name) for column in counts)


def refusal(
    spread: Spread, counts: Sequence[Column], others: Sequence[Column], options: ReadOptions
) -> Refusal:
    """`others` are the columns without a role. A line list has no `counts`."""
    name, keys = spread.table.name, _keys(spread, options)
    day = spread.step.noun
    by = f" and {listing(keys)}" if keys else ""
    added = [column for column in counts if are_titled([column]) or len(counts) == 1]
    added = [column for column in added if not _is_a_code(column)]
    if has_a_series_for_each_row(spread, counts, options):
        cause = (
            f"{name}: nearly every row has its own {listing(keys)}. That would make "
            f"{spread.series:,} series of {len(spread):,} rows, with nothing to compare a {day} "
            "with."
        )
        ways = [
            Remedy(
                f"to add up {listing(added)}" * bool(added),
                summed_over_some(spread, added, options),
            )
        ]
        ways *= bool(added or not counts)
    elif spread.shares_cells(counts):
        shared = int(spread.cell_sizes[spread.cell_sizes > 1].sum())
        date = "week" if spread.step.weekly else "date"
        cause = f"{name}: {shared:,} of {len(spread):,} rows share their {date}{by} with another."
        if telling := _telling_apart(spread, [*others, *(counts if len(counts) > 1 else ())]):
            return _for_want_of(telling, cause, spread, counts, options)
        summed = _summed(spread, keys, added or counts, options)
        ways = [Remedy(f"to add up {listing(added or counts)} over such rows", summed)]
        ways *= bool(added) or spread.regularity >= 0.8
    else:
        each = f" for each {listing(keys)}" if keys else ""
        cause = (
            f"{name} looks like a line list: most {day}s have no row{each}, yet the "
            f"numbers in {listing(counts)} are seldom as small as counts would then be."
        )
        ways = [Remedy("if they are counts after all", {"line_list": False})]
    if counts and options.line_list is None and not options.cumulative:
        ways.insert(len(ways) * are_titled(added), _AS_LINE_LIST)
    return Refusal(
        cause,
        ways,
        "If other columns hold counts, name them with --count-column."
        * (len(ways) < 2 <= len(counts)),
    )


def _is_a_code(column: Column) -> bool:
    return terms.VISIT_NUMBER.name(column.name) and 2 * len(column.texts) > len(column.codes)


def _keys(spread: Spread, options: ReadOptions) -> list[Column]:
    versions = spread.table.find(options.as_of_column) if options.as_of_column else None
    return [label for label in spread.labels if label is not versions]


def _telling_apart(spread: Spread, columns: Sequence[Column]) -> list[Column]:
    """The fewest further columns that give each cell one row, and each series several."""
    found: list[Column] = []
    most = len(spread) / min(len(spread.day_sizes), 2)
    while len(spread.cell_sizes) < 0.999 * len(spread):
        tried = {c: spread.by([*spread.labels, c]) for c in columns if c.varies and c not in found}
        tried = {c: one for c, one in tried.items() if one.series <= most or _are_versions(c)}
        best = max(tried, key=lambda c: (len(tried[c].cell_sizes), -tried[c].series), default=None)
        if best is None or len(tried[best].cell_sizes) == len(spread.cell_sizes):
            return []
        found, spread = [*found, best], tried[best]
    return found


def _are_versions(column: Column) -> bool:
    return (
        holds_dates(column)
        and not made_into_dates(column)
        and not terms.ONE_VISIT.within(column.name)
    )


def _for_want_of(
    telling: list[Column],
    cause: str,
    spread: Spread,
    counts: Sequence[Column],
    options: ReadOptions,
) -> Refusal:
    keys, versions = _keys(spread, options), [column for column in telling if _are_versions(column)]
    added = [column for column in telling if column not in versions[:1]]
    cause += f" They differ in {listing(telling)}."
    cause += "".join(
        f" {spreadsheet_damage(column)}" for column in added if made_into_dates(column)
    )
    settings: dict[str, object] = {"as_of_column": versions[0].name} if versions else {}
    if added:
        wanted = (c for c in spread.table.columns if c in keys or c in added)
        settings["series_column"] = tuple(column.name for column in wanted)
    when = [f"'{column.name}' is the day on which a row became known" for column in versions[:1]]
    when += [f"series differ by {listing(added)}"] * bool(added)
    counts = [column for column in counts if column not in telling]
    ways = [
        Remedy(f"if {' and '.join(when)}", settings),
        Remedy("to add such rows up", _summed(spread, keys, counts, options, telling)),
    ]
    if options.line_list is None and spread.regularity < 0.8 and not options.cumulative:
        ways.append(_AS_LINE_LIST)
    return Refusal(cause, ways)


def spreadsheet_damage(column: Column) -> str:
    return (
        f"A spreadsheet has made ranges in '{column.name}' into dates, such as "
        f"{made_into_dates(column)[0].removesuffix('T00:00:00')}. They name their series until you "
        "export the column as text, or give `aliases`."
    )


def summed_over_some(
    spread: Spread, counts: Sequence[Column], options: ReadOptions, rows: float = 0
) -> Settings:
    """The settings that leave each series so many rows, or else one in five days.

    What describes a person goes first, then the finest keys, and illnesses last.
    """
    keys, rows = _keys(spread, options), rows or max(_ROWS_A_SERIES, len(spread.day_sizes) / 5)
    kept = sorted(
        keys,
        key=lambda c: (
            not terms.ILLNESS.within(c.name),
            terms.PERSONAL.within(c.name),
            len(c.texts),
        ),
    )
    while kept := kept[:-1]:
        if spread.by(kept).series * rows <= len(spread):
            break
    dropped = [key for key in keys if key not in kept]
    return _summed(spread, [key for key in keys if key in kept], counts, options, dropped)


def _summed(
    spread: Spread,
    keys: Sequence[Column],
    counts: Sequence[Column],
    options: ReadOptions,
    over: Sequence[Column] = (),
) -> Settings:
    names = tuple(key.name for key in keys)
    settings: dict[str, object] = {"series_column": names} if keys or options.series_column else {}
    if over and not keys:
        settings["ignore_column"] = (*options.ignore_column, *(key.name for key in over))
    if any(spread.table.find(key) in over for key in options.roll_up):
        settings["roll_up"] = tuple(
            key for key in options.roll_up if spread.table.find(key) in keys
        )
    if counts:
        settings |= {"sum_duplicates": True, "count_column": tuple(c.name for c in counts)}
        if sums := tuple(_sums_in(over)):
            settings["where"] = (*options.where, *sums)
    return settings


def _sums_in(keys: Sequence[Column]) -> Iterator[str]:
    """A key's own 'All' is the sum over it. Adding it to its parts would count each case twice."""
    for key in keys:
        if len(key.texts) <= 1000 and key.varies:
            yield from [f"{key.name}={text}" for text in key.texts.to_pylist() if is_a_sum(text)][
                :1
            ]
