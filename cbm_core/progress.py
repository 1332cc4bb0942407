"""How slow work tells a page how far it has got."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[float], object]
_Item = TypeVar("_Item")


def reporting(items: Sequence[_Item], progress: Progress | None) -> Iterator[_Item]:
    for done, item in enumerate(items):
        if progress:
            progress(done / len(items))
        yield item
