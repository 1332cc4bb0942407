"""What the commands for the person at the server have in common."""

import io
import sys

from cbm_core.errors import quoted
from cbm_core.library.database import FILE_NAME, data_folder
from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store

SHORT_ID = 16  # Characters of an owner's id, in a file's name or on the command line.


def the_servers_store() -> Store:
    # On Windows, output to a file is in a code page that lacks most letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    folder = data_folder()
    if folder is None or not (folder / FILE_NAME).exists():
        sys.exit("No machines are kept here. Set CBM_DATA as it is set for the server.")
    return Store(folder)


def listing(shelf: Shelf) -> str:
    """The machines, by which their owner can be recognised."""
    names = ", ".join(quoted(one.title) for one in reversed(shelf.machines.values()))
    return f"{names} {shelf.problem}"
