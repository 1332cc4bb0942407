"""The question to ask of a log whose parts come back to two levels."""

import streamlit as st

from cbm_core.cases.machine import Machine
from cbm_core.fleet.repairs import TwoLevels, two_levels
from cbm_core.inputs.numbers import number, significant
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.model.gauge import Gauge
from cbm_core.readings.result import Readings
from cbm_core.ui import page_file, show, state
from cbm_core.ui.widgets import row


def ask(readings: Readings, gauge: Gauge) -> None:
    if not (levels := two_levels(readings)):
        return
    said = state.tab().machine.answers.get("repairs_in_log")
    if said is not None:
        with row():
            show.aside(
                f"The {levels.repaired} renewals that left a part worn count as "
                f"{'repairs' if said else 'new parts'}."
            )
            st.button(
                "Change that",
                type="tertiary",
                on_click=state.answering("repairs_in_log"),
                args=(None,),
            )
        return
    reading = gauge.shown(significant(levels.wear_left, 2))
    show.info(
        f"Parts come back to two levels: {levels.new} as new, and {levels.repaired} to about "
        f"{number(reading, 6)}. Are those repairs, such as regrinds?"
    )
    with row():
        if st.button("Yes, they are repairs"):
            state.editing()(lambda machine: _with_repairs(machine, levels, reading))
            st.switch_page(page_file("describe")) if state.tab().machine.is_fitted else st.rerun()
        st.button(
            "No, they are new parts", on_click=state.answering("repairs_in_log"), args=(False,)
        )


def _with_repairs(machine: Machine, levels: TwoLevels, reading: float) -> Machine:
    """What was typed stays. The form asks what a repair costs."""
    found = {"repairs": min(levels.in_a_row, PARAMETERS["repairs"].most), "repair_reading": reading}
    unknown = {name: value for name, value in found.items() if not machine.answers.get(name)}
    return machine.having(unknown, "fitted").having({"repairs_in_log": True})
