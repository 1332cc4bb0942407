"""Spares and the inspector's hours, on the Plant page."""

import streamlit as st

from cbm_core.cases.answers import NUMBERS
from cbm_core.fleet.plant import Summary
from cbm_core.fleet.stores import inspectors_hours
from cbm_core.library.store import FOR_AN_OWNER
from cbm_core.report.plans import line_account as account
from cbm_core.ui import show, state
from cbm_core.ui.widgets import number_box, row


def draw(machines: list[Summary]) -> None:
    if not (
        section := st.expander("Spares and the inspector's hours", key="stores", on_change="rerun")
    ).open:
        return
    with section:
        _ask_for_the_delivery_time(machines)
        if len(spares := account.spares_table(machines)):
            show.table(spares, key="spares", most=FOR_AN_OWNER.machines)
            show.aside(account.ABOUT_SPARES)
        hours, unknown = inspectors_hours(machines)
        if hours.size:
            show.chart(account.hours_chart(hours), "The plant", "hours", 380)
        show.aside(account.hours_left_out(unknown))


def _ask_for_the_delivery_time(machines: list[Summary]) -> None:
    tab, about, names = (
        state.tab(),
        NUMBERS["delivery_weeks"],
        sorted(one.case.name for one in machines),
    )
    with row():
        name = st.selectbox("Spares for", names, None, placeholder="Every machine", width=280)
        chosen = [one for one in machines if name in (None, one.case.name)]
        weeks = {one.delivery_weeks for one in chosen}

        def keep(value: float | None) -> None:
            given = {about.name: None if value is None else about.check(value)}
            tab.commit(lambda: [tab.latest(one.key).having(given) for one in chosen])

        shown = weeks.pop() if len(weeks) == 1 else None
        label = f"{about.label} ({about.unit})"
        number_box(
            label,
            f"delivery.{name}",
            shown,
            lambda value: state.act(keep, value),
            True,
            help=about.help,
            width=260,
        )
