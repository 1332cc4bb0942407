"""A machine with the wear that its readings show, and one for each group in its log."""

from dataclasses import replace
from typing import Any, NamedTuple

from cbm_core.cases.answers import LABELS, READING_FOR, WEAR_ANSWERS, has_a_gauge
from cbm_core.cases.editing import with_a_gauge
from cbm_core.cases.importing import machine_of
from cbm_core.cases.machine import Machine, new_id
from cbm_core.cases.resolving import Description
from cbm_core.errors import Note
from cbm_core.fleet.groups import FEW_PARTS, Split, leaning_wear
from cbm_core.fleet.parts import as_parts, has_own_limits, on_sizes
from cbm_core.inputs.numbers import decimals_for, significant
from cbm_core.inputs.units import HOURS_IN, MAX_NAME_LENGTH, Units, clock_name
from cbm_core.library.dataset import Dataset
from cbm_core.library.life_data import LifeData
from cbm_core.library.logs import with_choices
from cbm_core.lives.fit import LifeFit
from cbm_core.lives.result import Lives
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Readings
from cbm_core.readings.unit_names import units_in_headings

LEANS = Note(
    "leans_on_others",
    "This group has few parts, so its scatter is that of all the groups in the log, and its rate "
    "is drawn a little towards theirs.",
)
# What means nothing once the readings set another unit of time, or of wear.
_TIMED = ["per_year", "interval", "age", "lead_time", "max_interval", "downtime_cost"]
_TIMED += ["multiple_of", "makes_items", "sudden_rate", "onset_time"]
_GAUGED = (*READING_FOR.values(), "fails_from", "fails_to")


class Fit(NamedTuple):
    wear: Wear
    warnings: tuple[Note, ...]
    beside: dict[str, float]  # What else the readings show, by its answer's name.


def fit_of(dataset: Dataset) -> Fit:
    """A small group of a split log leans on the others, so it is never that of its own readings."""
    chosen, readings = dataset.choices, dataset.readings()
    model = chosen.get("model", "auto")
    if chosen.get("leans") and chosen.get("keep") and as_parts(readings).runs < FEW_PARTS:

        def lean() -> Wear:
            whole = dataset.read_afresh({**chosen, "keep": []})
            column, group = chosen["filter"], chosen["keep"][0]
            return leaning_wear(whole.table(), whole.readings(), column, group, model)

        wear = dataset.remembered("leaning", (readings, model), lean)
        return Fit(wear, (LEANS, *on_sizes(readings)), {})
    found = dataset.evidence()
    notes = (*readings.doubts, *found.warnings(None))
    return Fit(found.wear, notes, found.fit.faults | {"reach": found.fit.reach})


def taken_fit(machine: Machine) -> Wear | None:
    """Its wear, if that is a fit's with no slider moved since."""
    is_whole = all(machine.origins.get(name) == "fitted" for name in ("wear_scale", "wear_shape"))
    is_unmoved = is_whole and machine.origins.get("part_spread") == "fitted"
    return Description(machine).wear if is_unmoved and machine.log and machine.log.in_use else None


def with_fit(machine: Machine, dataset: Dataset) -> Machine:
    """Its costs, its limits, today's practice and any adopted schedule stay, as readings."""
    fit, parts = fit_of(dataset), as_parts(dataset.readings())
    is_in_use = machine.log and machine.log.in_use
    if not has_a_gauge(machine.answers):
        machine = with_a_gauge(machine, True).having({"sudden_rate": None, "onset_time": None})
    if not is_in_use or Description(machine).gauge.falls != parts.gauge.falls:
        machine = _on_the_scales_of(dataset, parts, machine)

    def is_free(name: str) -> bool:
        return not machine.answers.get(name) or machine.origins.get(name) in ("fitted", "example")

    beside = fit.beside | {"unit_count": parts.unit_count}
    fitted: dict[str, Any] = {n: value or None for n, value in beside.items() if is_free(n)}
    if machine.origins.get("new_reading") == "fitted":
        fitted["new_reading"] = parts.gauge.new_reading
    chosen = ("wear_by", "scatter_by", "curve_off", "wear_timed_in", "model", "reach")
    machine = machine.having(dict.fromkeys((*WEAR_ANSWERS, *chosen)))
    fitted |= fit.wear.fields | {"reach": fit.beside.get("reach")}
    log = with_choices(dataset.log(in_use=True), {"failure_reading": None})
    return replace(machine.having(fitted, "fitted"), warnings=fit.warnings, log=log)


def _on_the_scales_of(dataset: Dataset, parts: Readings, machine: Machine) -> Machine:
    """With the readings' gauge and units, and without what was typed in other units."""
    if dataset.sample and not machine.is_described:
        example = machine_of(dataset.sample.case).answers
        machine = machine.having(
            {n: v for n, v in example.items() if n not in machine.answers}, "example"
        )
    (time, wear), answers = units_in_headings(parts), machine.answers
    if time and clock_name(answers.get("time_unit", time)) != clock_name(time):
        machine = replace(machine.having(dict.fromkeys(_TIMED)), adopted=None)
    is_other_gauge = bool(answers.get("from_limit")) != parts.gauge.from_limit
    if is_other_gauge or (wear and answers.get("wear_unit", wear) != wear):
        machine = replace(machine.having(dict.fromkeys(_GAUGED)), adopted=None)
    names = {"time_unit": time, "wear_unit": wear}
    found: dict[str, Any] = {name: unit for name, unit in names.items() if unit}
    if calendar := parts.calendar:
        is_implied = Units(calendar.unit).in_a_year == calendar.year
        found["per_year"] = None if is_implied else calendar.year
    elif (visits := parts.visits) is not None and "per_year" not in machine.answers:
        found["per_year"] = significant(visits["usage"].mean() * HOURS_IN["year"] / 24, 3)
    found |= {"dated": bool(calendar) or None, "from_limit": parts.gauge.from_limit or None}
    gauge = {"new_reading": parts.gauge.new_reading, "falls": parts.gauge.falls}
    machine = machine.having(found | gauge, "fitted")
    limit = 0.0 if has_own_limits(dataset.readings()) else dataset.choices.get("failure_reading")
    return machine if limit is None else machine.having({"failure_reading": limit})


def life_answers(fit: LifeFit) -> dict[str, Any]:
    """No fixed age is sold on lives that do not show it to pay."""
    if not fit.wears_out:
        return {"mtbf": fit.at_random["onset_time"]}
    return {
        name: fit.predictive[name] or None for name in ("wear_scale", "wear_shape", "sudden_rate")
    }


def with_lives(machine: Machine, data: LifeData) -> Machine:
    """Its life is that of the history, unless it has readings, which say more."""
    lives, machine = data.lives(), replace(machine, orders=data.confirmed())
    if machine.is_fitted:
        return machine
    fit, unit, answers = data.fit(), lives.time_unit, machine.answers
    if unit and clock_name(answers.get("time_unit", unit)) != clock_name(unit):
        machine = machine.having(dict.fromkeys(_TIMED))
    gone = (
        *WEAR_ANSWERS,
        "wear_by",
        "scatter_by",
        "wear_timed_in",
        "onset_time",
        "sudden_rate",
        "sudden_percent",
    )
    machine = with_a_gauge(machine, False).having(dict.fromkeys(gone))
    count = None if lives.jobs is None else lives.jobs["unit"].nunique()
    usual = {"failure_stops": True, "unit_count": count, "per_year": lives.use_a_year}
    found: dict[str, Any] = {
        n: v
        for n, v in usual.items()
        if v and (n not in machine.answers or machine.origins.get(n) == "history")
    }
    found |= life_answers(fit) | ({"time_unit": unit} if unit else {})
    return replace(machine.having(found, "history"), warnings=(*lives.doubts, *fit.warnings))


def with_costs_of(machine: Machine, lives: Lives, lost_an_hour: float | None) -> Machine:
    """The orders' mean costs and hours down. A machine with no gauge takes their practice too."""
    found: dict[str, Any] = {
        name: float(round(cost, decimals_for(cost, 4))) for name, cost in lives.costs.items()
    }
    hours = {
        f"{name}.hours": significant(mean.value, 3) for name, mean in lives.means("hours").items()
    }
    if (practice := lives.practice) and not machine.is_fitted:
        found |= {"practice": practice.kind, "age": getattr(practice, "age", None)}
    machine = machine.having(found | hours, "history")
    return machine.having({"lost_an_hour": lost_an_hour or 0.0}) if hours else machine


def lost_to_the_fit(before: Machine, after: Machine) -> list[str]:
    """The typed answers that it cleared, as they were in other units."""
    typed = (n for n in (*_TIMED, *_GAUGED) if before.answers.get(n) and n not in before.origins)
    schedule = ["the adopted schedule"] if before.adopted and not after.adopted else []
    return [*(LABELS[name] for name in typed if name not in after.answers), *schedule]


def name_for(file_name: str) -> str:
    stem = file_name.rsplit(".", 1)[0]
    return "".join(filter(str.isprintable, f"Fitted to {stem}"))[:MAX_NAME_LENGTH].strip()


def machines_of(
    split: Split, machine: Machine, dataset: Dataset, files: dict[str, bytes]
) -> list[Machine]:
    """Their histories are put in `files`."""
    found = []
    for group in split.groups:
        choices = {**dataset.choices, "filter": split.column, "keep": [group], "leans": True}
        suffix = "".join(filter(str.isprintable, f": {split.column} {group}"))
        suffix = suffix[: MAX_NAME_LENGTH // 2]
        name = machine.name[: MAX_NAME_LENGTH - len(suffix)] + suffix
        own = replace(machine.having({"unit_count": None}), id=new_id(), name=name, adopted=None)
        own_log = dataset.read_afresh(choices).as_confirmed()
        assets = {*own_log.readings().units["asset"]}
        events = tuple(e for e in machine.events if e.unit in assets)
        own = replace(own.without_its_line(), events=events, promise=None)
        found.append(with_fit(own, own_log.for_machine(replace(own, log=None), None)))
        files |= own_log.unsaved
    return found
