"""The suggestion to make a machine of each kind of unit in a log."""

from dataclasses import replace

import streamlit as st

from cbm_core.cases.machine import Machine
from cbm_core.errors import InputError, quoted
from cbm_core.fleet.groups import Split, suggested_split
from cbm_core.inputs.numbers import number, percent
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import machines_of
from cbm_core.ui import show, state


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
    tab, label = state.tab(), f"Make a machine of each of the {len(split.groups)}"
    if in_use and st.button(label, type="primary", disabled=tab.what_if is not None):
        with st.spinner("Fitting each group…"):
            state.act(_split, tab.kept.id, split, dataset)
        st.rerun()


def _split(key: str, split: Split, dataset: Dataset) -> None:
    """The whole goes to the bin, or the plant would count its units twice."""
    tab = state.tab()

    def work() -> list[Machine]:
        whole = tab.latest(key)
        if whole.in_bin or whole.log != dataset.log(in_use=True):
            raise InputError("The readings were changed meanwhile, so that was not done.")
        # The last one saved is the one that opens.
        return [
            replace(whole, in_bin=True),
            *reversed(machines_of(split, whole, dataset, tab.shelf.files)),
        ]

    tab.commit(work)
