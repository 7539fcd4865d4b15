"""One series, one name: a file's series under the names that its feed already has.

From one export to the next, key columns change places, and codes lose their leading zeros.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from tocsin.readers.columns.codes import bare
from tocsin.readers.columns.keys import series_column
from tocsin.readers.columns.names import COLUMN, Labels, keys_of, name_of
from tocsin.readers.folding import folded
from tocsin.readers.rows.screening import Screened

Values = dict[str, dict[str, set[str]]]
"""By key, the spellings of each bare value."""


def as_known(file: Screened, known: Mapping[str, Labels]) -> Screened:
    """`known` has the labels of the feed's series so far, oldest first, by their folded names."""
    own = file.reading.labels if known else {}
    unknown = {name: labels for name, labels in own.items() if not _is_known(name, labels, known)}
    if not unknown:
        return file
    orders = {
        frozenset(map(folded, one)): list(map(folded, one))
        for one in reversed(list(known.values()))
    }
    theirs, mine = _values(known.values()), _values(own.values())
    new = {}
    for name, labels in unknown.items():
        labels = {key: _spelling(key, value, theirs, mine) for key, value in labels.items()}
        labels = _in_order(labels, orders)
        longer = _in_order({**labels, COLUMN: file.reading.column}, orders)
        if folded(name_of(labels)) not in known and folded(name_of(longer)) in known:
            labels = longer  # the feed had other columns of numbers beside this one
        if name_of(labels) != name or list(labels) != list(own[name]):
            new[name] = labels
    return _renamed(file, new) if new else file


def _is_known(name: str, labels: Labels, known: Mapping[str, Labels]) -> bool:
    """With its keys swapped, 'A / B' is another series."""
    if (theirs := known.get(folded(name))) is None:
        return False
    mine, keys = list(map(folded, labels)), list(map(folded, theirs))
    return mine == keys or set(mine) != set(keys)


def _values(labels: Iterable[Labels]) -> Values:
    values: Values = defaultdict(lambda: defaultdict(set))
    for key, value in {pair for one in labels for pair in one.items()}:
        values[folded(key)][bare(value)].add(value)
    return values


def _spelling(key: str, value: str, theirs: Values, mine: Values) -> str:
    """Where either side has both 007 and 7, they are different codes."""
    known, own = theirs[folded(key)][bare(value)], mine[folded(key)][bare(value)]
    return next(iter(known)) if len(known) == len(own) == 1 and value[:1].isdigit() else value


def _in_order(labels: Labels, orders: Mapping[frozenset[str], list[str]]) -> Labels:
    order = orders.get(frozenset(map(folded, labels)))
    return (
        dict(sorted(labels.items(), key=lambda pair: order.index(folded(pair[0]))))
        if order
        else labels
    )


def _renamed(file: Screened, new: Mapping[str, Labels]) -> Screened:
    names, series = {old: name_of(labels) for old, labels in new.items()}, file.kept["series"].cat
    renamed = series_column(series.codes.to_numpy(), [names.get(n, n) for n in series.categories])
    keys = {name: own for name, own in file.reading.keys.items() if name not in new}
    keys |= {names[old]: keys_of(labels) for old, labels in new.items()}
    rejects = file.rejects.assign(series=[names.get(n, n) for n in file.rejects["series"]])
    return Screened(replace(file.reading, keys=keys), file.kept.assign(series=renamed), rejects)
