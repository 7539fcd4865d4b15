"""Which columns hold the counts."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.kinds import Kind, has_fractions, holds_numbers, of_kind
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table, folded, listing, matches


def choose_counts(
    table: Table, kinds: dict[Column, Kind], named: list[Column], options: ReadOptions
) -> tuple[list[Column], Column | None, bool]:
    """The columns of counts, a plain total beside a single one, and whether the file is wide."""
    if patterns := [name for name in options.count_column if not table.find(name)]:
        return named + _fitting(table, patterns, kinds), None, True
    numbers = of_kind(kinds, Kind.NUMBERS)
    totals = [column for column in numbers if terms.TOTAL.name(column.name)]
    settled = options.total_column or options.totals_file or len(numbers) + len(named) < 2
    total = totals[0] if totals and not settled else None
    counts = named or _count_columns(table, [c for c in numbers if c is not total], kinds)
    if len(counts) == 1:
        return counts, total, False
    return [*counts, total] if total and not named else counts, None, True


def is_called(column: Column, patterns: Sequence[str]) -> bool:
    name = folded(column.name)
    return any(fnmatchcase(name, folded(pattern).replace("[", "[[]")) for pattern in patterns)


def _fitting(table: Table, patterns: list[str], kinds: dict[Column, Kind]) -> list[Column]:
    found = [c for c in kinds if kinds[c] in (Kind.NUMBERS, Kind.EMPTY) and is_called(c, patterns)]
    if not found:
        raise InputError(
            f"{table.name}: no column of counts fits '{patterns[0]}' (--count-column). The columns "
            f"are {listing(table.columns)}."
        )
    return found


def _count_columns(table: Table, numbers: list[Column], kinds: dict[Column, Kind]) -> list[Column]:
    for plain in (terms.PLAIN_COUNT.name, lambda name: terms.words(name) == "numerator"):
        if len(found := [column for column in numbers if plain(column.name)]) == 1:
            return found
    numbers = [c for c in numbers if not terms.CUMULATIVE.within(c.name)] or numbers
    numbers = [c for c in numbers if not _is_constant(c)] or numbers
    numbers = [c for c in numbers if c.named] or numbers
    if not numbers:
        numbers = [column for column in kinds if terms.COUNT.name(column.name)][:1]
    if not numbers:
        held = listing(column for column in kinds if holds_numbers(column))
        raise InputError(
            f"{table.name} has no plain column of counts{f'; numbers are in {held}' * bool(held)}. "
            "Name it with --count-column, or give --line-list if each row is one visit."
        )
    _refuse_doubt(table, numbers)
    # A column with nothing in it today is still a series, or the others would change their names.
    vague = len(numbers) > 1 or not terms.COUNT.within(numbers[0].name)
    empty = [c for c in kinds if kinds[c] is Kind.EMPTY and (vague or terms.COUNT.within(c.name))]
    chosen = {*numbers, *empty}
    return [column for column in kinds if column in chosen]


def _is_constant(column: Column) -> bool:
    """One number for four weeks or more. Zeros, or a name such as `cases`, still mean counts."""
    if len(column.codes) < 28 or len(column.texts) > 1 or terms.COUNT.within(column.name):
        return False
    return holds_numbers(column) and not matches(column.texts, r"0(?:[.,]0*)?").all()


def _refuse_doubt(table: Table, numbers: list[Column]) -> None:
    """Plain counts beside what may be measurements, or the number of hospitals that reported."""
    if len(numbers) == 1:
        return
    titled = [c for c in numbers if terms.COUNT.within(c.name) and not has_fractions(c)]
    odd = [c for c in numbers if not terms.COUNT.within(c.name) and has_fractions(c)]
    if (titled and odd) or any(terms.REPORTERS.name(column.name) for column in numbers):
        raise InputError(
            f"{table.name}: the counts could be in {listing(numbers, 40)}. Choose with "
            "--count-column, which can be repeated; '*' takes them all."
        )
