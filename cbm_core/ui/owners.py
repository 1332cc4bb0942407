"""The server's store, and the shelf in it that a browser's cookies lead to."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from threading import Lock

from cbm_core.library.database import StoreError, data_folder
from cbm_core.library.sharing import hashed, new_token, unite
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.ui.cookies import TWIN, token_in

_stores: dict[Path | None, Store] = {}
_opening = Lock()


def _store_in(folder: Path | None) -> Store:
    with _opening:
        if folder not in _stores:
            _stores[folder] = Store(folder)
        return _stores[folder]


@asynccontextmanager
async def leaving_one_whole_file(app: object) -> AsyncIterator[None]:
    """When the server stops, the database's log is moved into the file itself."""
    try:
        yield
    finally:
        for store in _stores.values():
            with suppress(StoreError):
                store.checkpoint()


def shelf_for(cookies: Mapping[str, str]) -> tuple[Shelf, str]:
    """With the reason, if it is only in memory though it should be on disk."""
    token, twin, folder = token_in(cookies), token_in(cookies, TWIN), data_folder()
    browser = hashed(token or new_token())
    try:
        if token or folder is None:
            store = _store_in(folder)
            if twin:
                with suppress(StoreError):  # On a full disk, it waits for the next visit.
                    unite(store, browser, hashed(twin))
            return Shelf(store, browser), ""
        reason = "This browser refuses cookies."
    except StoreError as error:
        reason = str(error)
    problem = f"{reason} Your machines are not being kept: save them to a file."
    return Shelf(_store_in(None), browser), problem
