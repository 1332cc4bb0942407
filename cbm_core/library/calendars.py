"""The jobs that have gone out in calendar files, so that a later file can cancel them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta

from cbm_core.library.database import StoreError
from cbm_core.library.schema import CALENDAR, Record
from cbm_core.library.shelf import Shelf

Dated = Mapping[str, Mapping[str, date]]  # By machine and unit, the day of each event.
# Each file repeats a cancellation, as an earlier one may not have been imported.
_CANCELLED_FOR = timedelta(days=365)  # After the job's day.


def _sent(shelf: Shelf, machine: str) -> dict[str, date]:
    _, text = shelf.store.document(shelf.owner, machine, CALENDAR) or (0, "{}")
    days = {unit: date.fromisoformat(day) for unit, day in json.loads(text).items()}
    return {unit: day for unit, day in days.items() if day > date.today() - _CANCELLED_FOR}


def gone_since(shelf: Shelf, jobs: Dated, is_the_whole_plant: bool) -> Dated:
    """It notes that `jobs` are going out, and gives those that went before and are no more."""
    gone: dict[str, dict[str, date]] = {}
    with suppress(StoreError):  # The calendar is worth having without its cancellations.
        earlier = shelf.store.revisions(shelf.owner, CALENDAR) if is_the_whole_plant else {}
        for machine in {**jobs, **earlier}:
            now = jobs.get(machine, {})
            gone[machine] = {u: day for u, day in _sent(shelf, machine).items() if u not in now}
        records = [
            Record(CALENDAR, machine, json.dumps(gone[machine] | dict(days), default=str))
            for machine, days in jobs.items()
        ]
        shelf.store.write(shelf.browser, records, lambda file: b"")
    return gone
