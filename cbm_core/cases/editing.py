"""Giving one answer, on the form or with a slider, and what must go with it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from cbm_core.cases.answers import (
    BY_THE_YEAR,
    FOLLOWERS,
    NEED_A_GAUGE,
    PACE,
    WEAR_ANSWERS,
    displaced_by,
    has_a_gauge,
)
from cbm_core.cases.case import IMPLIED, origin_of
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import Description
from cbm_core.errors import Note
from cbm_core.inputs.numbers import TYPED_DIGITS, significant
from cbm_core.inputs.units import Units, clock_name

_PACES = [name for (name,) in PACE]
_SCATTERS = ("scatter", "shortest", "longest")
_READINGS = ("new_reading", "failure_reading")


def answered(machine: Machine, name: str, value: Any) -> Machine:
    """With one answer given, or cleared. Whatever else the user can see of it stays as it is."""
    before = Description(machine)
    if isinstance(value, str):
        value = value.strip() or None
    edited = _pinned(machine, before, _to_hold(machine, name))
    edited = edited.having(dict.fromkeys(displaced_by(name)) | _going_with(before, name, value))
    edited = edited.having({name: value})
    if name in (*WEAR_ANSWERS, *_READINGS, "curve_off"):
        stale = {*IMPLIED} - {*edited.answers}
        edited = replace(
            edited, origins={n: o for n, o in edited.origins.items() if n not in stale}
        )
    return replace(edited, warnings=tuple(_warnings_left(machine, edited, name)))


def turned(machine: Machine, name: str, value: float | None) -> Machine:
    """As `answered`, for a slider or a sweep, which asks what if the machine were otherwise.

    A stricter reading at failure then shortens the life, where on the form it would correct a
    reading beside a life that stays as typed. More demand on a counter means more strokes a year.
    """
    before, answers = Description(machine), machine.answers
    if name == "failure_reading":
        held = ["wear_scale", "sudden_rate", "failure_variation"]
        if before.derived.get("wear_curve") or "wear_rate" not in answers:
            held += ["wear_shape", "wear_curve"]
        machine = _pinned(machine, before, held)
        edited = answered(machine, name, value)
        is_wrong_side = Description(edited).gauge.falls != before.gauge.falls
        return edited.having({"falls": before.gauge.falls}) if is_wrong_side else edited
    demand, run = before.shown("demand_rate"), answers.get("per_year")
    sets_demand = name == "demand_rate" or (
        name == "production_rate" and "demand_rate" not in answers
    )
    if sets_demand and answers.get("rates_per") == "year" and run and demand and (value or 0) > 0:
        more = significant(run * (value or 0) / demand, TYPED_DIGITS)
        machine = machine.having({"per_year": more}, "derived")
    if name == "worn_defect_share" and (failed := answers.get(FOLLOWERS[name])) is not None:
        # A failed machine makes no fewer defects than a worn one.
        is_unused = failed == answers.get(name) or answers.get("failure_stops")
        if is_unused and (value or 0) > failed:
            machine = machine.having({FOLLOWERS[name]: value}, "derived")
    return answered(machine, name, value)


def with_a_gauge(machine: Machine, has_one: bool) -> Machine:
    """Its life stays. Every reading goes, or else is asked for."""
    if has_one:
        mtbf, warning = (machine.answers.get(name) for name in ("mtbf", "pf_interval"))
        fault = {"wear_by": "fault", "onset_time": mtbf and mtbf - (warning or 0), "life": warning}
        machine = _pinned(machine, Description(machine), ["life", "scatter"])
        gone = dict.fromkeys(("can_inspect", "mtbf", "pf_interval", *NEED_A_GAUGE))
        is_random = mtbf or machine.answers.get("wear_by") == "random"
        return machine.having(gone | (fault if is_random else {}))
    machine = _pinned(machine, Description(machine), ["life", "scatter"])
    gone = dict.fromkeys((*NEED_A_GAUGE, "wear_curve", "model"))
    if machine.answers.get("wear_by") == "wear_rate":
        gone["wear_by"] = None
    log = machine.log and replace(machine.log, in_use=False)
    return replace(machine.having(gone | {"can_inspect": False}), adopted=None, log=log)


def without_its_fit(machine: Machine) -> Machine:
    """For a user who would rather type the wear."""
    fitted = [
        name for name in ("onset_time", "gauge_error") if machine.origins.get(name) == "fitted"
    ]
    gone = (*WEAR_ANSWERS, *fitted, "reach", "dated", "wear_by", "falls", "from_limit", "curve_off")
    if machine.is_from_its_lives:
        gone += ("sudden_rate",)
    log = machine.log and replace(machine.log, in_use=False)
    return replace(machine.having(dict.fromkeys(gone)), warnings=(), log=log)


def _to_hold(machine: Machine, name: str) -> list[str]:
    """What would otherwise move with this answer, as it is worked out from the same numbers."""
    if name in _SCATTERS and "wear_shape" in machine.answers:
        return ["life"]
    return {
        "wear_scale": ["wear_shape"],
        "fails_from": ["fails_to"],
        "fails_to": ["fails_from"],
    }.get(name, [])


def _pinned(machine: Machine, described: Description, names: Iterable[str]) -> Machine:
    """With these as answers of their own, at the values that they were worked out to."""
    for name in names:
        if name not in machine.answers and (value := described.derived.get(name)):
            origin = origin_of(name, described.origins)
            machine = machine.having({name: value}, "derived" if origin == "typed" else origin)
            if name == "wear_scale":
                machine = machine.having({"scatter_by": None})
    return machine


def _going_with(before: Description, name: str, value: Any) -> dict[str, Any]:
    """The other answers that this one sets, or clears."""
    answers, found = before.answers, dict[str, Any]()
    if name in _PACES:
        found["wear_timed_in"] = None
    elif name in ("scatter", "wear_scale") and answers.get("scatter_by") == "range":
        found["scatter_by"] = None
    elif name == "scatter_by" and value != "range" and {"shortest", "longest"} & {*answers}:
        found = {"shortest": None, "longest": None, "scatter": before.derived.get("scatter")}
    elif name == "rates_per":
        found = _rates_converted(before, value)
    elif name == "shape":
        found["curve_off"] = None
    elif name in _READINGS and not before.machine.is_fitted:
        found["falls"] = None  # The two readings say which way it goes.
    elif name == "wear_by":
        found = {} if value in ("fault", "readings") else {"onset_time": None}
        found |= {} if value in ("random", "readings") else {"mtbf": None}
    elif name == "time_unit" and before.machine.is_described:
        earlier = answers.get("wear_timed_in", answers["time_unit"])
        found["wear_timed_in"] = None if clock_name(earlier) == clock_name(value or "") else earlier
    if name in ("time_unit", "makes_items") and "production_rate" not in answers:
        units = Units(value or Units.time) if name == "time_unit" else before.units
        makes_items = value if name == "makes_items" else answers.get("makes_items")
        found["rates_per"] = "year" if units.is_counter and makes_items else None
    return found


def _rates_converted(before: Description, period: str | None) -> dict[str, float | None]:
    """The same rates by another period. Where that cannot be worked out, they are asked again."""
    held = [name for name in BY_THE_YEAR if name in before.answers]
    old = before.factors
    after = Description(before.machine.having({"rates_per": period}))
    unknown = {"per_year", "running_hours", "production_rate"} & {*before.missing, *after.missing}
    found: dict[str, float | None] = {}
    for name in held:
        is_affected = name != "holding_cost" or "year" in (period, before.answers.get("rates_per"))
        value = before.answers[name] * old.get(name, 1.0) / after.factors.get(name, 1.0)
        if is_affected:
            found[name] = None if unknown else significant(value, TYPED_DIGITS)
    return found


def _warnings_left(before: Machine, edited: Machine, name: str) -> Iterator[Note]:
    """Warnings lapse with what they were about."""
    for note in edited.warnings:
        if note.code == "time_unit_changed":
            if name not in (*_PACES, "time_unit"):
                yield note
        elif edited.is_fitted or not before.is_fitted:
            yield note


def wear_known_by(machine: Machine) -> str:
    """Which of the form's questions on the wear are shown."""
    chosen = machine.answers.get("wear_by")
    if chosen != "readings" and "mtbf" in machine.answers:
        return "random"
    if chosen != "readings" and machine.answers.get("onset_time"):
        return "fault"
    has_life = "life" in machine.answers or machine.origins.get("life") == "typed"
    has_life |= not has_a_gauge(machine.answers)
    return str(chosen or ("life" if has_life else "wear_rate"))
