"""Write every owner's work file into a folder. It is safe while the server runs."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from cbm_core.errors import InputError
from cbm_core.library.commands import SHORT_ID, listing, the_servers_store
from cbm_core.library.database import StoreError
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store
from cbm_core.library.work_files import work_file


def back_up(store: Store, folder: Path) -> Iterator[str]:
    """It yields a line for each file, and only then raises for those that are not whole."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    faults = []
    with store.snapshot() as frozen:
        for owner in frozen.owners():
            shelf, path = Shelf(frozen, owner), folder / f"work-{owner[:SHORT_ID]}.json"
            try:
                _write(shelf, path)
            except (InputError, StoreError, OSError) as error:
                faults.append(f"{path.name} was not written: {error}")
            else:
                yield f"{path.name}: {listing(shelf)}"
    if faults:
        raise StoreError("\n".join(["The other files are whole.", *faults]))


def _write(shelf: Shelf, path: Path) -> None:
    """An earlier backup is replaced only by a whole one."""
    shelf.check()
    if machines := list(reversed(shelf.machines.values())):
        whole = path.with_suffix(".part")
        whole.write_text(work_file(machines, shelf.content), "utf-8")
        whole.replace(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    target = parser.parse_args().folder
    try:
        for line in back_up(the_servers_store(), target):
            print(line)
    except (StoreError, OSError) as error:
        sys.exit(f"The backup is not complete. {error}")


if __name__ == "__main__":
    main()
