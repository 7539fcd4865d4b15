"""Which series belong together: those of one site, or of one syndrome."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from tocsin.readers.columns.names import Labels
from tocsin.readers.folding import folded
from tocsin.readers.vocabulary import ILLNESS, SITE


class Slice(NamedTuple):
    """The series that have one value of one key."""

    key: str
    value: str
    names: list[str]


@lru_cache
def is_illness(key: str) -> bool:
    """Whether the key's name says that it tells what people have. Any other may tell where."""
    return ILLNESS.within(key)


@lru_cache
def is_site(key: str) -> bool:
    return SITE.within(key) and not is_illness(key)


def slices(labels: Mapping[str, Labels]) -> list[Slice]:
    found: dict[tuple[str, str], Slice] = {}
    for name, own in labels.items():
        for key, value in own.items():
            found.setdefault((key, folded(value)), Slice(key, value, [])).names.append(name)
    return list(found.values())


def by_keys(
    labels: Mapping[str, Labels], steps: Mapping[str, object] = {}
) -> list[dict[str, Labels]]:
    """Series with other keys or steps come from other exports, and tell nothing of each other."""
    feeds: dict[object, dict[str, Labels]] = {}

    @cache
    def place(keys: tuple[str, ...], step: object) -> tuple[dict[str, Labels], list[str]]:
        feed = feeds.setdefault((*sorted(map(folded, keys)), step), {})
        spelling = {folded(key): key for key in next(iter(feed.values()), keys)}
        return feed, [spelling[folded(key)] for key in keys]

    for name, own in labels.items():
        feed, keys = place(tuple(own), steps.get(name))
        feed[name] = dict(zip(keys, own.values(), strict=True))
    return list(feeds.values())
