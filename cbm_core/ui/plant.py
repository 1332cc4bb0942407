"""Every machine solved and planned, once for each state that it is in."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from threading import Lock
from typing import Any

import pandas as pd
from cachetools import TTLCache

from cbm_core.advice.choice import advice_for
from cbm_core.cases.case import Case
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import resolve
from cbm_core.errors import InputError, for_screen, quoted
from cbm_core.fleet.grouped import grouped
from cbm_core.fleet.plant import Summary
from cbm_core.inputs.numbers import some_of
from cbm_core.progress import reporting
from cbm_core.report.plans.plant_account import all_jobs, machines_table
from cbm_core.ui import show, state
from cbm_core.ui.state import Session

# What was solved for each owner, so that another tab need not solve it again.
_SOLVED: TTLCache[tuple[int, str], dict[Any, Any]] = TTLCache(maxsize=6, ttl=12 * 3600)
_LOCK = Lock()


def solved() -> dict[Any, Any]:
    shelf = state.tab().shelf
    with _LOCK:
        return _SOLVED.setdefault((id(shelf.store), shelf.owner), {})


def summaries(keys: Collection[str] | None = None) -> list[Summary]:
    """Of all the machines as they are kept, with their lines, unless some are named."""
    current, known = state.session(), solved().setdefault("machines", {})
    held = current.tab.shelf.machines
    for key in known.keys() - held.keys():
        known.pop(key, None)
    found = {}
    with show.progress("Solving each machine…") as report:
        for machine in reporting(
            [one for key, one in held.items() if keys is None or key in keys], report
        ):
            inputs, summary = known.get(machine.id, (None, None))
            if inputs != (machine, date.today()):
                summary = _summary(current, machine)
                known[machine.id] = ((machine, date.today()), summary)
            found[machine.id] = summary
    if keys is None:
        for members in members_of_lines().values():
            found |= _in_their_line(members, [found[one.id] for one in members])
    return [summary for summary in found.values() if summary]


def members_of_lines() -> dict[str, list[Machine]]:
    found: dict[str, list[Machine]] = {}
    for machine in sorted(state.tab().shelf.machines.values(), key=lambda one: one.name):
        if machine.line:
            found.setdefault(machine.line.id, []).append(machine)
    return found


def _in_their_line(members: list[Machine], parts: list[Summary | None]) -> dict[str, Summary]:
    """Where the line cannot be solved, each part has the reason."""
    terms, known, whole = (
        members[0].line,
        solved().setdefault("lines", {}),
        [one for one in parts if one],
    )
    assert terms
    if known.get(terms.id, [None])[0] != parts:
        try:
            if names := [
                quoted(one.name) for one, part in zip(members, parts, strict=True) if not part
            ]:
                raise InputError(f"Answers are still to give or mend for {some_of(names)}.")
            with show.progress("Finding the line's rules…") as report:
                line = grouped(terms, {one.key: one.case for one in whole}, report)
            found = {one.key: replace(one, line=line) for one in whole}
        except InputError as problem:
            found = {one.key: replace(one, line_problem=for_screen(problem)) for one in whole}
        known[terms.id] = (parts, found)
    return dict(known[terms.id][1])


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
    return Summary(
        machine.id, case, advice, planned, waits, record, machine.answers.get("delivery_weeks")
    )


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
    known = solved()
    if known.get("plant_tables", [None])[0] != machines:
        jobs = all_jobs(machines) if any(one.plan for one in machines) else pd.DataFrame()
        known["plant_tables"] = (machines, machines_table(machines), jobs)
    return known["plant_tables"][1], known["plant_tables"][2]
