"""A machine for a case that came from outside: an example, a link, or a scenario's file."""

from dataclasses import replace
from typing import Any

from cbm_core.cases.answers import BY_THE_YEAR, FOLLOWERS, READING_FOR
from cbm_core.cases.case import IMPLIED, Case, Hours, Repairing, origin_of
from cbm_core.cases.machine import Adopted, Machine, checked_id, new_id
from cbm_core.cases.resolving import Problems, resolve
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import TYPED_DIGITS, significant
from cbm_core.model.no_gauge import fails_at_random
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import DEFAULTS

_WHOLE_DIGITS = 15  # A rate by the year then gives back every digit of the rate that it came from.


def machine_of(case: Case, key: str = "") -> Machine:
    """It resolves to this case."""
    answers = {name: value for name, value in _answers(case).items() if value is not None}
    origins = {
        READING_FOR.get(name, name): origin
        for name, origin in case.origins.items()
        if origin != "typed" or name in IMPLIED
    }
    adopted = Adopted.of(case.schedule, case.gauge) if case.schedule else None
    return Machine(key or new_id(), case.name, answers, origins, case.warnings, adopted)


def _answers(case: Case) -> dict[str, Any]:
    scenario, units, gauge, today = case.scenario, case.units, case.gauge, case.today
    found = {n: v for n, v in vars(scenario).items() if n not in DEFAULTS or v != DEFAULTS[n]}
    found |= {"failure_stops": scenario.failure_stops, "threshold": today.threshold}
    if not scenario.failure_stops:
        found["downtime_cost"] = scenario.downtime_cost
    if scenario.makes_items:
        found |= _production(case)
    if scenario.repairs:
        found["repair_cost"] = scenario.repair_cost
    if scenario.repairs and scenario.can_inspect:
        found["repair_wear"] = scenario.repair_wear
    found |= {n: v for n, v in vars(case.repairing).items() if v != getattr(Repairing, n)}
    for name, answer in READING_FOR.items():
        worn = found.pop(name, None)
        found[answer] = None if worn is None else gauge.shown(worn)
    found |= _hours(case) | {"pf_interval": case.pf_interval}
    if fails_at_random(scenario):
        found |= {"mtbf": scenario.onset_time} | dict.fromkeys(
            ("wear_scale", "wear_shape", "onset_time")
        )
    is_fitted = "fitted" in (case.origins.get("wear_scale"), case.origins.get("wear_shape"))
    return found | {
        "time_unit": units.time,
        "wear_unit": units.wear,
        "currency": units.currency,
        "per_year": units.per_year,
        "new_reading": gauge.new_reading or None,
        "falls": gauge.falls if is_fitted else None,
        "from_limit": gauge.from_limit or None,
        "practice": None if today.kind == Inspect.kind else today.kind,
        "interval": today.interval,
        "age": today.age,
        "locked": today.locked,
        "unit_count": float(case.unit_count) if case.unit_count > 1 else None,
        "multiple_of": case.multiple_of,
    }


def _hours(case: Case) -> dict[str, Any]:
    hours = case.hours
    found = {"inspector_hours": hours.inspector or None, "lost_an_hour": hours.lost_an_hour or None}
    for name, stopped in hours.stopped.items():
        own = significant(getattr(case.scenario, name) - hours.lost(name), TYPED_DIGITS)
        found |= {name: max(own, 0.0), f"{name}.hours": stopped, "lost_an_hour": hours.lost_an_hour}
    return found


def _as_saved(case: Case) -> Case:
    """A file or a link has the case without its hours and its words."""
    return replace(case, hours=Hours(), pf_interval=None, repairing=Repairing(), line=None)


def _production(case: Case) -> dict[str, Any]:
    fields = vars(case.scenario)
    found = {name: fields[name] for name in ("production_rate", *FOLLOWERS.values())}
    if case.units.is_counter and (year := case.year):
        found |= {n: significant(fields[n] * year, _WHOLE_DIGITS) or None for n in BY_THE_YEAR}
        found["rates_per"] = "year"
    for leader, follower in FOLLOWERS.items():
        was_copied = origin_of(follower, case.origins) == "derived" or not fields[follower]
        if was_copied and fields[follower] == fields[leader]:
            found[follower] = None
    return found | {"makes_items": True}


def brought_to(case: Case, machine: Machine) -> Machine:
    """The machine with as few of its answers changed as will give this case.

    A case holds a breakdown's whole cost, but not the hours of lost production in it. This keeps
    those, and a typed life, wherever the case does not contradict them.
    """
    plain = replace(
        machine_of(case, machine.id), log=machine.log, orders=machine.orders, in_bin=machine.in_bin
    )
    if not isinstance(own := resolve(machine), Case):
        return plain
    was = machine_of(_as_saved(own)).answers
    changed = [name for name in {*was, *plain.answers} if was.get(name) != plain.answers.get(name)]
    closest = machine.having({name: plain.answers.get(name) for name in changed})
    origins = {name: plain.origins[name] for name in changed if name in plain.origins}
    closest = replace(plain, answers=closest.answers, origins={**closest.origins, **origins})
    return closest if _saved_case(closest) == _saved_case(plain) else plain


def _saved_case(machine: Machine) -> Case | Problems:
    return _as_saved(found) if isinstance(found := resolve(machine), Case) else found


def answers_beyond(case: Case, machine: Machine | None) -> dict[str, Any]:
    """Where the machine's answers differ from its case's. None stands for one that it lacks."""
    plain, own = machine_of(_as_saved(case)).answers, (machine or machine_of(case)).answers
    return {
        name: own.get(name) for name in sorted({*plain, *own}) if plain.get(name) != own.get(name)
    }


def with_answers(case: Case, beyond: object, key: object = "") -> Machine:
    """The inverse of `answers_beyond`. Where the two disagree, the case holds."""
    if not isinstance(beyond, dict):
        raise InputError(f"Expected named answers, but found {quoted(beyond)}.")
    plain = machine_of(case, checked_id(key) if key else "")
    typed = plain.having(beyond)
    # What the case calls worked out, such as a cost with lost production in it, was typed here.
    kept = {n: o for n, o in plain.origins.items() if n in typed.answers and o != "derived"}
    return brought_to(case, replace(typed, origins={**typed.origins, **kept}))
