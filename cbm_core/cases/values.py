"""A case as one flat set of named values, as the app's inputs hold it. They may be invalid."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from cbm_core.cases.case import Case, Practice
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import number
from cbm_core.inputs.units import Units
from cbm_core.model.gauge import Gauge
from cbm_core.model.scenario import Scenario

Inputs = Mapping[str, Any]


def flatten(case: Case) -> dict[str, Any]:
    units = case.units
    return {
        "name": case.name,
        **asdict(case.scenario),
        **{"time_unit": units.time, "wear_unit": units.wear, "currency": units.currency},
        "per_year": units.per_year,
        **asdict(case.today),
        **asdict(case.gauge),
        **{"schedule": case.schedule, "origins": dict(case.origins), "warnings": case.warnings},
        "unit_count": case.unit_count,
        "multiple_of": case.multiple_of,
    }


def assemble(values: Inputs) -> Case:
    _check_readings(values)
    return Case(
        values["name"],
        Scenario(**{item.name: values[item.name] for item in fields(Scenario)}),
        Units(values["time_unit"], values["wear_unit"], values["currency"], values["per_year"]),
        Practice(values["interval"], values["threshold"], values["locked"]),
        gauge_in(values),
        values["schedule"],
        values["warnings"],
        values["origins"],
        1 if values["unit_count"] is None else values["unit_count"],
        values["multiple_of"],
    )


def gauge_in(values: Inputs) -> Gauge:
    return Gauge(
        values["new_reading"] or 0.0, values["falls"] or False, values["from_limit"] or False
    )


def _check_readings(values: Inputs) -> None:
    """A scenario would refuse these too, but in amounts of wear that the user never typed."""
    gauge, failure = gauge_in(values), values["failure_threshold"]
    if gauge == Gauge() or failure is None:
        return
    if failure <= 0:
        raise InputError(
            f"The reading at failure is {number(gauge.shown(failure), 8)}. Enter a reading "
            f"{'below' if gauge.falls else 'above'} a new part's, {number(gauge.new_reading, 8)}."
        )
    if (quality := values["quality_threshold"]) is not None:
        check_reading("The reading at which defects start", quality, gauge, failure)


def check_reading(subject: str, worn: float, gauge: Gauge, failure: float) -> None:
    if not 0 <= worn <= failure:
        reading, new, failed = (number(gauge.shown(wear), 8) for wear in (worn, 0.0, failure))
        raise InputError(f"{subject} is {reading}. Enter a value from {new} to {failed}.")
