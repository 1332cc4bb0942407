"""Add orders: a further file, and what it would change."""

from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from cbm_core.cases.machine import Added, Machine, digest_of
from cbm_core.errors import InputError, quoted
from cbm_core.library.remembering import remembered
from cbm_core.library.uploads import kind_of_file, with_a_file
from cbm_core.readings.kinds import ORDERS, READINGS
from cbm_core.report.evidence import life_account as account
from cbm_core.ui import show, state
from cbm_core.ui.internals import uploads
from cbm_core.ui.jobs import sheets
from cbm_core.ui.widgets import row


def button() -> None:
    label = "The whole list again, only its new orders, readings, or the planner's sheet filled in"
    uploads.menu("Add orders", label, _take_file)


def _take_file(name: str, content: bytes) -> None:
    if not sheets.take(content):
        offer(name, content)


def offer(name: str, content: bytes) -> None:
    """Orders wait for the user's word.

    Wear readings, or a machine's first orders, go to Wear data.
    """
    tab, kind = state.tab(), kind_of_file(content)
    if tab.kept.orders and (kind != READINGS or tab.kept.log):
        state.session().choices["more_orders"] = (name, content)
        return
    state.act(tab.edit, lambda held: with_a_file(held, name, content, kind, tab.shelf))
    what = "The readings are" if kind == READINGS else "The orders are"
    state.session().choices["data_shown"] = READINGS if kind == READINGS else ORDERS
    tab.told.append(f"{what} with this machine now. Check and confirm them on Machine, Wear data.")


def show_what_would_change() -> None:
    current = state.session()
    if (file := current.choices.get("more_orders")) is None or (held := current.life_data) is None:
        return
    cancel = partial(current.choices.pop, "more_orders", None)
    with st.container(border=True, key="arriving_orders"):
        try:
            grown = remembered(
                held.latest,
                "arriving",
                (held.log, held.events, file),
                lambda: held.with_file(*file),
            )
            lines = account.what_orders_change(
                held.lives(), grown.lives(), len(grown.orders()) - len(held.orders())
            )
        except InputError as problem:
            show.error(f"{problem} Nothing was changed.")
            st.button("Close", key="close_orders", on_click=cancel)
            return
        show.heading(f"What {quoted(file[0])} would change", 3)
        show.lines(lines)
        show.caveats([doubt for doubt in grown.lives().doubts if doubt not in held.lives().doubts])
        with row():
            st.button(
                "Add them", key="add_orders", type="primary", on_click=state.act, args=(_add, *file)
            )
            st.button("Cancel", key="cancel_orders", on_click=cancel)


def _add(name: str, content: bytes) -> None:
    """To every machine that was made from this list, as each is for one of its parts."""
    current, one = state.session(), Added(name, digest_of(content), date.today().isoformat())
    tab, first = current.tab, current.tab.kept.orders
    if current.choices.pop("more_orders", None) is None or first is None:
        return

    def work() -> list[Machine]:
        tab.shelf.files[one.file] = content
        return [
            replace(machine, orders=replace(log, added=(*log.added, one)))
            for machine in tab.shelf.machines.values()
            if (log := machine.orders) and log.file == first.file and one.file != log.sources[-1]
        ]

    tab.commit(work)
    tab.told.append(
        "The plan has the new orders. Your advice stays until you take the new fit, on Wear data."
    )
