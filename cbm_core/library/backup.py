"""Write every owner's work file into a folder, for a backup or for a user who lost their cookie."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from cbm_core.errors import InputError, quoted
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import FILE_NAME, Store, StoreError, data_folder
from cbm_core.library.work_files import work_file


def back_up(store: Store, folder: Path) -> Iterator[str]:
    """It yields a line for each file, by which its owner can be recognised."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for owner in store.owners():
        shelf, path = Shelf(store, owner), folder / f"work-{owner[:16]}.json"
        if machines := list(reversed(shelf.machines.values())):
            # An earlier backup is replaced only by a whole one.
            (whole := path.with_suffix(".part")).write_text(
                work_file(machines, shelf.content), "utf-8"
            )
            whole.replace(path)
        yield f"{path.name}: {', '.join(quoted(one.title) for one in machines)} {shelf.problem}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    target, source = parser.parse_args().folder, data_folder()
    if source is None or not (source / FILE_NAME).exists():
        sys.exit("No machines are kept here. Set CBM_DATA as it is set for the server.")
    try:
        for line in back_up(Store(source), target):
            print(line)
    except (StoreError, InputError, OSError) as error:
        sys.exit(f"The backup is not complete. {error}")


if __name__ == "__main__":
    main()
