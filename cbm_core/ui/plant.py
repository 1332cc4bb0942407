"""Every machine solved and planned, once for each state that it is in."""

from collections.abc import Collection
from datetime import date

import pandas as pd

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import resolve
from cbm_core.errors import InputError, for_screen, quoted
from cbm_core.fleet.plant import Summary
from cbm_core.inputs.numbers import some_of
from cbm_core.progress import reporting
from cbm_core.report.plant_account import all_jobs, machines_table
from cbm_core.ui import show, state
from cbm_core.ui.state import Session


def summaries(keys: Collection[str] | None = None) -> list[Summary]:
    """Of all the machines as they are kept, unless some are named."""
    current = state.session()
    known: dict[str, tuple[object, Summary | None]] = current.worked_out.setdefault("plant", {})
    machines = [
        one for key, one in current.tab.shelf.machines.items() if keys is None or key in keys
    ]
    with show.progress("Solving each machine…") as report:
        for machine in reporting(machines, report):
            inputs = (machine, date.today())
            if machine.id not in known or known[machine.id][0] != inputs:
                known[machine.id] = (inputs, _summary(current, machine))
    return [found for machine in machines if (found := known[machine.id][1])]


def _summary(current: Session, machine: Machine) -> Summary | None:
    """None while its answers give no case."""
    if not isinstance(case := resolve(machine), Case):
        return None
    advice = None
    try:
        advice = advice_for(case)
        sources = current.sources(machine)
        planned = sources.planned(advice)
        record = sources.record(advice, planned)
    except InputError as problem:
        return Summary(machine.id, case, advice, None, for_screen(problem))
    waits = "Its readings wait for “Use this fit”." if machine.log and not planned else ""
    return Summary(machine.id, case, advice, planned, waits, record)


def left_out(counted: list[Summary]) -> str:
    """A sentence on the machines that give no case, and one on a what-if."""
    tab, keys = state.tab(), {one.key for one in counted}
    names = [quoted(one.name) for key, one in tab.shelf.machines.items() if key not in keys]
    unfinished = (
        f"Not counted, with answers still to give or mend: {some_of(names)}." if names else ""
    )
    trial = " The plant counts each machine as it is kept, without the what-if."
    return unfinished + (trial if tab.what_if else "")


def tables(machines: list[Summary]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of the machines, and of all their jobs."""
    known = state.session().worked_out
    if known.get("plant_tables", [None])[0] != machines:
        jobs = all_jobs(machines) if any(one.plan for one in machines) else pd.DataFrame()
        known["plant_tables"] = (machines, machines_table(machines), jobs)
    return known["plant_tables"][1], known["plant_tables"][2]
