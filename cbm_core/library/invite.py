"""Print an invitation to an owner's machines, as for a user who has lost their cookie."""

import argparse
import sys

from cbm_core.errors import InputError
from cbm_core.library import sharing
from cbm_core.library.commands import SHORT_ID, listing, the_servers_store
from cbm_core.library.database import StoreError
from cbm_core.library.shelf import Shelf


def _invite(wanted: str | None, address: str) -> None:
    store = the_servers_store()
    if not wanted:
        for owner in store.owners():
            print(f"{owner[:SHORT_ID]}: {listing(Shelf(store, owner))}")
        print("For an invitation, run this again with the owner's id from the start of its line.")
        return
    found = [owner for owner in store.owners() if owner.startswith(wanted)]
    if len(found) != 1:
        sys.exit(f"{len(found)} owners have an id that starts so. Leave it out to list them all.")
    print(f"This link works once, for a day. It gives {listing(Shelf(store, found[0]))}")
    print(sharing.link(address, sharing.invite(store, found[0])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("owner", nargs="?", help="the start of its id; leave it out for a list")
    parser.add_argument("--address", default="http://127.0.0.1:8501", help="of the dashboard")
    given = parser.parse_args()
    try:
        _invite(given.owner, given.address)
    except (StoreError, InputError) as error:
        sys.exit(f"No invitation was made. {error}")


if __name__ == "__main__":
    main()
