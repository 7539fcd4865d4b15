"""Which columns hold the counts.

A column called `count` is the only one. Otherwise every column of numbers is, unless it stays the
same within each series, which may take a few days to show, or its name gives it another job.
`count_column` takes any column by name, as it must for a syndrome called 'High temperature'; a
pattern takes only those that could be counts. The file is refused, with the candidates, if plain
counts stand beside unknown fractions.
"""

from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase

from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.kinds import Kind, has_fractions, holds_numbers, of_kind
from tocsin.readers.columns.spread import Spread
from tocsin.readers.columns.sum_columns import without_sums
from tocsin.readers.folding import folded
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column, Table, listing


def choose_counts(
    spread: Spread,
    kinds: dict[Column, Kind],
    named: list[Column],
    fixed: Collection[str],
    options: ReadOptions,
) -> tuple[list[Column], Column | None, bool]:
    """The columns of counts, a plain total beside a single one, and whether the file is wide.

    `fixed` names the columns whose numbers go with the series, and not with the day.
    """
    table = spread.table
    if patterns := [name for name in options.count_column if not table.find(name)]:
        return named + _fitting(table, patterns, kinds), None, True
    numbers = of_kind(kinds, Kind.NUMBERS)
    totals = [column for column in numbers if terms.TOTAL.name(column.name)]
    settled = options.total_column or options.totals_file or len(numbers) + len(named) < 2
    total = totals[0] if totals and not settled else None
    counts = named or _count_columns(
        spread, [c for c in numbers if c is not total], kinds, fixed, options
    )
    if len(counts) == 1:
        return counts, total, False
    counts = [*counts, total] if total and not named else counts
    if spread.step.weekly and not named:
        counts = without_sums(spread, counts, bool(options.total_column or options.totals_file))
    return counts, None, True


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


def _count_columns(
    spread: Spread,
    numbers: list[Column],
    kinds: dict[Column, Kind],
    fixed: Collection[str],
    options: ReadOptions,
) -> list[Column]:
    for plain in (terms.PLAIN_COUNT.name, lambda name: terms.words(name) == "numerator"):
        if len(found := [column for column in numbers if plain(column.name)]) == 1:
            return found
    numbers = [c for c in numbers if c.name not in fixed] or numbers
    if not options.cumulative:
        numbers = [c for c in numbers if not terms.CUMULATIVE.within(c.name)] or numbers
    numbers = [c for c in numbers if c.named] or numbers
    if not numbers:
        numbers = [column for column in kinds if terms.COUNT.name(column.name)][:1]
    if not numbers:
        raise _without_counts(spread, kinds)
    _refuse_doubt(spread.table, numbers)
    # A column with nothing in it today is still a series, or the others would change their names.
    vague = len(numbers) > 1 or not terms.COUNT.within(numbers[0].name)
    empty = [c for c in kinds if kinds[c] is Kind.EMPTY and (vague or terms.COUNT.within(c.name))]
    chosen = {*numbers, *empty}
    return [column for column in kinds if column in chosen]


def fixed_numbers(spread: Spread, numbers: list[Column]) -> set[str]:
    """Such as populations, codes and coordinates. A name such as `cases` still means counts."""
    if len(numbers) < 2:
        return set()
    vague = [column for column in numbers if not terms.COUNT.name(column.name)]
    short = len(spread.day_sizes) < 3  # then a code has only its name to show for it
    return {c.name for c in vague if spread.fixes(c) or (short and terms.CODE_OF.name(c.name))}


def _without_counts(spread: Spread, kinds: dict[Column, Kind]) -> Refusal:
    held = [column for column in kinds if holds_numbers(column)]
    whole = [c for c in held if not has_fractions(c) and not terms.AGE.within(c.name)]
    ways = [Remedy(f"if '{c.name}' holds them", {"count_column": (c.name,)}) for c in whole[:3]]
    if len(spread) and (spread.fullness < 0.9 or not held):
        ways.insert(0, Remedy("if each row is one case or visit", {"line_list": True}))
    return Refusal(
        f"{spread.table.name} has no plain column of counts"
        + f"; numbers are in {listing(held)}" * bool(held)
        + ".",
        ways,
        "Otherwise export the counts, or name their column with --count-column.",
    )


def _refuse_doubt(table: Table, numbers: list[Column]) -> None:
    """Plain counts beside what may be measurements, or the number of hospitals that reported."""
    if len(numbers) == 1:
        return
    titled = [c for c in numbers if terms.COUNT.within(c.name) and not has_fractions(c)]
    odd = [c for c in numbers if not terms.COUNT.within(c.name) and has_fractions(c)] * bool(titled)
    odd += [column for column in numbers if terms.PERHAPS_REPORTERS.name(column.name)]
    if odd:
        plain = [column for column in numbers if column not in odd]
        cases = [column for column in titled if terms.COUNT.name(column.name)]
        choices = [cases * (len(cases) == 1), [c for c in titled if c not in odd], plain]
        choices.append([column for column in numbers if not has_fractions(column)])
        names = dict.fromkeys(tuple(column.name for column in some) for some in choices if some)
        raise Refusal(
            f"{table.name}: the counts could be in {listing(numbers, 40)}, but {listing(odd)} may "
            "measure something else. Choose with --count-column, which can be repeated.",
            [Remedy(f"for {', '.join(map(repr, own))}", {"count_column": own}) for own in names],
        )
