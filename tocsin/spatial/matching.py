"""Which place a name in the counts stands for. A wrong match moves cases, so none is a guess."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches

from tocsin.readers.folding import folded, unaccented
from tocsin.spatial.places import Places

MOST_LISTED = 10
_NEAR = 0.75  # one wrong letter in four
_UNMARKED = str.maketrans(dict(zip("øłđħıæœ`´ʻʼ", [*"oldhi", "ae", "oe", *"    "], strict=True)))
_CODE = re.compile(r"0*(\d+?)(?:\.0+)?")


def matched(names: Collection[str], places: Places) -> dict[str, int]:
    """The position of each name that has one. Several spellings may have the same."""
    return positions(names, places.names)


def positions(names: Collection[str], known: Sequence[str]) -> dict[str, int]:
    """Each form in turn places the names that are still free, where only one place has it."""
    found: dict[str, int] = {}
    for form in (str, folded, _letters, _code):
        free = [name for name in dict.fromkeys(names) if name not in found]
        if not free:
            break
        theirs = _grouped(known, form)
        for text, ours in _grouped(free, form).items():
            there = theirs.get(text, [])
            if text and len(there) == 1:
                found |= {free[one]: there[0] for one in ours}
    return {name: found[name] for name in names if name in found}


def _grouped(names: Iterable[str], form: Callable[[str], str]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for position, name in enumerate(names):
        groups[form(name)].append(position)
    return groups


def _letters(name: str) -> str:
    """A gap between digits stays, and so does a minus sign: 1-12 is not 11-2, nor is -1 1."""
    text = unaccented(folded(name)).translate(_UNMARKED)
    spaced = "".join(" " if unicodedata.category(c)[0] in "PZC" else c for c in text)
    sign = "-" if re.match(r"-\d", text) else ""
    return sign + re.sub(r"(?<!\d) | (?!\d)", "", " ".join(spaced.split()))


def _code(name: str) -> str:
    """A code as it is after a spreadsheet has taken it for a number. Other names have none."""
    digits = _CODE.fullmatch(name.strip())
    return digits[1] if digits else ""


def unmatched_words(cases: Mapping[str, float], total: float, places: Places) -> str:
    """`cases` has the names without a place, and `total` counts every name's. Empty if none."""
    if not cases:
        return ""
    names = sorted(cases, key=lambda name: (-cases[name], name))
    spellings = {_code(name) or _letters(name): name for name in places.names}
    listed = [_entry(name, cases[name], spellings) for name in names[:MOST_LISTED]]
    if len(names) > MOST_LISTED:
        listed.append(f"and {len(names) - MOST_LISTED:,} more")
    lost = sum(cases.values())
    lead = "1 name matches" if len(names) == 1 else f"{len(names):,} names match"
    return (
        f"{lead} no place, which leaves out {lost:,.0f} of {_cases(total)}{_share(lost, total)}: "
        f"{', '.join(listed)}."
    )


def _entry(name: str, cases: float, spellings: Mapping[str, str]) -> str:
    if code := _code(name):  # one digit away is another postcode, and no misspelling
        near = [code] if code in spellings else []
    else:
        near = get_close_matches(_letters(name), spellings, n=1, cutoff=_NEAR)
    hint = f"; did you mean '{spellings[near[0]]}'?" if near else ""
    return f"'{name}' ({_cases(cases)}{hint})"


def _cases(size: float) -> str:
    return "1 case" if round(size) == 1 else f"{size:,.0f} cases"


def _share(part: float, total: float) -> str:
    if not (part > 0 and total > 0):
        return ""
    return " (under 0.1%)" if part < total / 1000 else f" ({part / total:.1%})".replace(".0%", "%")
