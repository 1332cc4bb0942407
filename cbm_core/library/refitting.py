"""A machine with the wear that its readings now show, and one for each group in its log."""

from dataclasses import replace
from typing import Any

from cbm_core.cases.case import IMPLIED, MAX_NAME_LENGTH, Case
from cbm_core.errors import Note
from cbm_core.fleet.groups import FEW_PARTS, Split, leaning_wear
from cbm_core.fleet.parts import as_parts, on_sizes
from cbm_core.library.dataset import Dataset
from cbm_core.library.logs import Log
from cbm_core.library.machine import Machine

LEANS = Note(
    "leans_on_others",
    "This group has few parts, so its scatter is that of all the groups in the log, and its rate "
    "is drawn a little towards theirs.",
)


def refitted(case: Case, dataset: Dataset) -> Case:
    """Its costs, its limit, today's practice and any adopted schedule stay, as readings."""
    chosen, parts = dataset.choices, as_parts(dataset.readings())
    faults: dict[str, Any] = {}
    if chosen.get("leans") and parts.runs < FEW_PARTS and chosen.get("keep"):
        whole = Dataset("", dataset.content, chosen | {"keep": []})
        model = chosen.get("model", "auto")
        wear = leaning_wear(
            whole.table(), whole.readings(), chosen["filter"], chosen["keep"][0], model
        )
        notes: tuple[Note, ...] = (LEANS, *on_sizes(dataset.readings()))
    else:
        found = dataset.evidence()
        wear, notes = found.wear, found.warnings(case.scenario.failure_threshold)
        faults = {
            name: value
            for name, value in found.fit.faults.items()
            if name in case.inputs_from("fitted") or not getattr(case.scenario, name)
        }
    origins = {**case.origins, **dict.fromkeys((*wear.fields, *faults, *IMPLIED), "fitted")}
    count = parts.unit_count if origins.get("unit_count") == "fitted" else case.unit_count
    scenario = replace(case.scenario.exactly_modelled, **wear.fields | faults)
    return replace(case, scenario=scenario, warnings=notes, origins=origins, unit_count=count)


def machines_of(split: Split, case: Case, dataset: Dataset) -> list[Machine]:
    found = []
    for group in split.groups:
        choices = dataset.choices | {"filter": split.column, "keep": [group], "leans": True}
        own = Dataset(dataset.name, dataset.content, choices)
        suffix = "".join(filter(str.isprintable, f": {split.column} {group}"))[
            : MAX_NAME_LENGTH // 2
        ]
        name = case.name[: MAX_NAME_LENGTH - len(suffix)] + suffix
        shared = replace(
            case, name=name, schedule=None, origins={**case.origins, "unit_count": "fitted"}
        )
        found.append(Machine(refitted(shared, own), Log.of(own, in_use=True)))
    return found
