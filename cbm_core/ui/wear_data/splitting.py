"""The suggestion to make a machine of each kind of unit in a log."""

import streamlit as st

from cbm_core.errors import quoted
from cbm_core.fleet.groups import suggested_split
from cbm_core.inputs.numbers import number, percent
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import machines_of
from cbm_core.library.work_files import Work
from cbm_core.ui import machines, show, state


def suggest(dataset: Dataset, in_use: bool) -> None:
    if dataset.choices.get("keep"):
        return
    readings = dataset.readings()
    split = dataset.remembered(
        "split", readings, lambda: suggested_split(dataset.table(), readings)
    )
    if split is None:
        return
    first = "" if in_use else " Use this fit and give the costs, and one click then does that."
    show.info(
        f"{quoted(split.column)} explains {percent(split.share)} of how the units differ: one kind "
        f"wears {number(split.ratio, 2)} times as fast as another. Each should have its own "
        f"advice.{first}"
    )
    if in_use and st.button(f"Make a machine of each of the {len(split.groups)}", type="primary"):
        current = state.session()
        with st.spinner("Fitting each group…"):
            groups = machines_of(split, current.case, dataset)
        if current.key:
            machines.delete()  # The plant would count its units twice. It can be brought back.
        machines.add_all(Work([("", one) for one in groups], {dataset.identity: dataset.content}))
        st.rerun()
