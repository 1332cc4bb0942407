"""How slow work tells a page how far it has got, and learns that it is no longer wanted."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Progress = Callable[[float], object]
_Item = TypeVar("_Item")
_check: ContextVar[Callable[[], object] | None] = ContextVar("check", default=None)


def reporting(items: Sequence[_Item], progress: Progress | None) -> Iterator[_Item]:
    for done, item in enumerate(items):
        if progress:
            progress(done / len(items))
        yield item


def part_of(progress: Progress | None, place: int, count: int) -> Progress:
    """For one of several equal parts of the work."""
    return lambda share: progress and progress((place + share) / count)


def checkpoint() -> None:
    """A place in a long calculation where it can be given up, with nothing left half done."""
    if check := _check.get():
        check()


@contextmanager
def stopped_by(check: Callable[[], object] | None) -> Iterator[None]:
    """Within this, each checkpoint calls `check`, which raises to stop the work."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)
