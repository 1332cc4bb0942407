"""Every machine solved and planned, once for each state that it is in."""

from collections.abc import Collection
from datetime import date

import pandas as pd

from cbm_core.advice.choice import advice_for
from cbm_core.errors import InputError, for_screen
from cbm_core.fleet.plant import Summary
from cbm_core.library.machine import Machine
from cbm_core.progress import reporting
from cbm_core.report.plant_account import all_jobs, machines_table
from cbm_core.ui import show, state
from cbm_core.ui.state import Session


def summaries(keys: Collection[str] | None = None) -> list[Summary]:
    """Of all the machines, unless some are named."""
    current = state.session()
    known: dict[str, tuple[object, Summary]] = current.worked_out.setdefault("plant", {})
    described = {
        key: one
        for key, one in current.shelf.machines.items()
        if one.is_described and (keys is None or key in keys)
    }
    with show.progress("Solving each machine…") as report:
        for key, machine in reporting(list(described.items()), report):
            inputs = (machine.case, machine.log, date.today())
            if key not in known or known[key][0] != inputs:
                known[key] = (inputs, _summary(current, key, machine))
    return [known[key][1] for key in described]


def _summary(current: Session, key: str, machine: Machine) -> Summary:
    advice = None
    try:
        advice, plan = advice_for(machine.case), None
        if machine.log and machine.log.in_use:
            dataset = current.dataset if key == current.key else current.shelf.dataset(machine)
            plan = dataset.planned(advice).plan if dataset else None
    except InputError as problem:
        return Summary(
            key, machine.case, advice, None, f"{'No plan. ' * bool(advice)}{for_screen(problem)}"
        )
    return Summary(key, machine.case, advice, plan)


def tables(machines: list[Summary]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of the machines, and of all their jobs."""
    known = state.session().worked_out
    if known.get("plant_tables", [None])[0] != machines:
        jobs = all_jobs(machines) if any(one.plan for one in machines) else pd.DataFrame()
        known["plant_tables"] = (machines, machines_table(machines), jobs)
    return known["plant_tables"][1], known["plant_tables"][2]
