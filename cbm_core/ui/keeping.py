"""Work that outlasts a reload. It is held in memory, under a random token that only one tab has."""

import re
from dataclasses import replace
from threading import Lock
from typing import NamedTuple

from cachetools import TTLCache

from cbm_core.cases.case import Case
from cbm_core.ui.state import Draft, Session
from cbm_core.ui.wear_data.dataset import Dataset

HOURS, MEGABYTES = 8, 200


class _Kept(NamedTuple):
    pinned: list[Case]
    dataset: Dataset | None
    draft: Draft | None


def _size(kept: _Kept) -> int:
    return 50_000 + (len(kept.dataset.content) if kept.dataset else 0)


_store: TTLCache[str, _Kept] = TTLCache(MEGABYTES * 2**20, HOURS * 3600, getsizeof=_size)
_lock = Lock()


def restore(session: Session, token: object) -> None:
    if token == session.token or not (
        isinstance(token, str) and re.fullmatch("[0-9a-f]{48}", token)
    ):
        return
    with _lock:
        _store.pop(session.token, None)
        session.token, kept = token, _store.get(token)
    if kept:
        session.pinned, session.dataset, session.draft = (
            list(kept.pinned),
            _bare(kept.dataset),
            kept.draft,
        )


def keep(session: Session) -> None:
    kept = _Kept(list(session.pinned), _bare(session.dataset), session.draft)
    with _lock:
        _store.expire()
        if any(kept):
            _store[session.token] = kept
        else:
            _store.pop(session.token, None)


def _bare(dataset: Dataset | None) -> Dataset | None:
    """Without its results, which are many times its size."""
    return dataset and replace(dataset, choices=dict(dataset.choices), _latest={})


def forget(session: Session) -> None:
    session.pinned, session.dataset, session.draft = [], None, None
    keep(session)
