"""A machine, its costs and its limits."""

from collections.abc import Mapping
from dataclasses import MISSING, asdict, dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import (
    FORMAT_VERSION,
    LAST_CLOSED_VERSION,
    checked_fields,
    extras_of,
    read_document,
    write_document,
)
from cbm_core.inputs.parameters import (
    CURVE,
    MODELS,
    PARAMETERS,
    SWITCHES,
    Pairs,
    checked_curve,
)
from cbm_core.model.starts import NEW, Start
from cbm_core.model.wear import Wear

STEADINESS_RANGE = (0.01, 100_000.0)
MOST_LIVES = 10_000
FAULT_FIELDS = [name for name, p in PARAMETERS.items() if p.group == "Faults and inspection"]
REPAIR_FIELDS = [name for name, p in PARAMETERS.items() if p.group == "Repairs"]
AT_MOST = (
    ("demand_rate", "production_rate"),
    ("worn_defect_share", "failed_defect_share"),
    ("quality_threshold", "failure_threshold"),
)
# What the paper's equations do not have, as an error names each.
EXACT_ONLY = {name: p.subject for name, p in PARAMETERS.items() if p.exact_only}
EXACT_ONLY |= SWITCHES | {"wear_curve": CURVE}
# The format version that brought each field.
SINCE = {name: parameter.since for name, parameter in PARAMETERS.items()}
SINCE |= {"model": 1, "failure_stops": 2, "wear_curve": 2, "can_inspect": 4, "defects_rise": 4}
_OPTIONAL_IN_VERSION_1 = {"maintenance_duration", "setup_cost", "model"}
_OPTIONAL_IN_VERSION_1 |= {"quality_threshold", "max_failure_probability"}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The inputs of the model, in any consistent units. `PARAMETERS` describes each."""

    wear_scale: float
    wear_shape: float
    failure_threshold: float
    production_rate: float = 1.0
    demand_rate: float = 1.0
    inspection_cost: float
    preventive_cost: float
    corrective_cost: float
    holding_cost: float = 0.0
    worn_defect_share: float = 0.0
    worn_defect_cost: float = 0.0
    failed_defect_share: float = 0.0
    failed_defect_cost: float = 0.0
    maintenance_duration: float = 0.0
    setup_cost: float = 0.0
    quality_threshold: float | None = None
    max_failure_probability: float | None = None
    model: Literal["paper", "exact"] = "exact"
    failure_stops: bool = False
    downtime_cost: float = 0.0
    lead_time: float = 0.0
    max_interval: float | None = None
    wear_curve: Pairs = ()
    part_spread: float = 0.0
    onset_time: float = 0.0
    sudden_rate: float = 0.0
    failure_variation: float = 0.0
    gauge_error: float = 0.0
    miss_chance: float = 0.0
    can_inspect: bool = True
    defects_rise: bool = False
    repairs: int = 0
    repair_cost: float = 0.0
    repair_wear: float = 0.0
    repair_speed: float = 1.0

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            object.__setattr__(self, name, parameter.check(getattr(self, name)))
        object.__setattr__(self, "wear_curve", checked_curve(self.wear_curve))
        for name, subject in SWITCHES.items():
            if not isinstance(switch := getattr(self, name), bool | np.bool_):
                raise InputError(f"{subject} is {quoted(switch)}. Use true or false.")
            object.__setattr__(self, name, bool(switch))
        if not isinstance(self.model, str) or self.model not in MODELS:
            raise InputError(f'The model is {quoted(self.model)}. Choose "paper" or "exact".')
        for lesser, greater in AT_MOST:
            low, high = getattr(self, lesser), getattr(self, greater)
            if low is not None and low > high:
                raise InputError(
                    f"{PARAMETERS[lesser].subject} is {low:g}, above {PARAMETERS[greater].subject}"
                    f" at {high:g}. Lower the first or raise the second."
                )
        if self.model == "paper" and (used := beyond_the_paper(vars(self))):
            raise InputError(
                f"{EXACT_ONLY[used[0]]} is not part of the paper's equations. Clear it, or use the "
                "exact model."
            )
        least, most = STEADINESS_RANGE
        if not least * (1 - 1e-12) <= self.steadiness <= most * (1 + 1e-12):
            curved = ", straightened by the wear curve," if self.wear_curve else ""
            raise InputError(
                f"{PARAMETERS['failure_threshold'].subject}{curved} is {self.steadiness:.6g} times "
                f"{PARAMETERS['wear_scale'].subject}; the limit is {least:g} to {most:,.0f} times. "
                "Check that both are in the same unit."
            )
        if self.steadiness - self.wear.level(self.repair_wear) < least * (1 - 1e-12):
            raise InputError(
                f"{PARAMETERS['repair_wear'].subject} is {self.repair_wear:g}, which leaves next "
                f"to no wear before the {PARAMETERS['failure_threshold'].subject} at "
                f"{self.failure_threshold:g}. Lower the first or raise the second."
            )
        life = self.mean_life if self.has_faults else 1.0
        for name, lives in (
            ("onset_time", self.onset_time / life),
            ("sudden_rate", self.sudden_rate * life),
        ):
            if lives > MOST_LIVES:
                raise InputError(
                    f"{PARAMETERS[name].subject} is out of scale with the time that the wear takes "
                    f"to fail, by over {MOST_LIVES:,} times. Check that both are in the same unit."
                )

    @property
    def wear(self) -> Wear:
        return Wear(self.wear_scale, self.wear_shape, self.wear_curve, self.part_spread)

    @property
    def starts(self) -> tuple[Start, ...]:
        """The kinds of run: a new part's, and a repaired one's if there are repairs."""
        return (NEW, Start(self.repair_wear, self.repair_speed)) if self.repairs else (NEW,)

    @property
    def mean_life(self) -> float:
        """The mean running time that wear takes to fail a part. After a fault, the P-F interval."""
        return self.wear.mean_life(self.failure_threshold)

    @property
    def whole_life(self) -> float:
        """The same from new, with the wait for a fault. Sudden failures are left out."""
        return self.mean_life + self.onset_time

    @property
    def has_faults(self) -> bool:
        """Whether there is more to it than wear from new, read exactly, up to a known limit."""
        return any(getattr(self, name) for name in FAULT_FIELDS)

    @property
    def failure_width(self) -> float:
        """The standard deviation of the logarithm of the wear at which a part fails."""
        return float(np.sqrt(np.log1p(self.failure_variation**2)))

    @property
    def running_share(self) -> float:
        """For the rest of the time the machine stands idle, while its stock is used."""
        return self.demand_rate / self.production_rate

    @property
    def shortest_run(self) -> float:
        """The mean run length whose stock just lasts through the maintenance."""
        if self.maintenance_duration == 0:
            return 0.0
        surplus = (self.production_rate - self.demand_rate) / self.demand_rate
        return self.maintenance_duration / surplus if surplus else np.inf

    @property
    def steadiness(self) -> float:
        """G(X_f)/η. The larger it is, the more predictable the life of identical parts."""
        return float(self.wear.level(self.failure_threshold))

    @property
    def exactly_modelled(self) -> "Scenario":
        return self if self.model == "exact" else replace(self, model="exact")

    @property
    def holds_stock(self) -> bool:
        return self.production_rate > self.demand_rate

    @property
    def makes_items(self) -> bool:
        """Whether any field of production, stock or defects is in use."""
        return any(getattr(self, name) != DEFAULTS[name] for name in PRODUCTION_FIELDS)

    @property
    def failure_is_free(self) -> bool:
        """Whether a failure can wait to be found at no cost."""
        defects = self.failed_defect_share * self.failed_defect_cost
        return not (self.failure_stops or self.downtime_cost or defects)

    def to_json(self) -> str:
        return write_document({"scenario": asdict(self)})

    @classmethod
    def from_json(cls, text_or_bytes: str | bytes) -> "Scenario":
        """Read `to_json` text, or the scenario in a file saved by the dashboard."""
        document, version = read_document(text_or_bytes)
        if "pinned" in document and "scenario" not in document:
            raise InputError("The file holds pinned scenarios. Open it in the app and save one.")
        checked_fields(document, "the file", ["scenario"], extras_of(version, work=True))
        return cls.from_fields(document["scenario"], "the scenario", version)

    @classmethod
    def from_fields(cls, content: object, where: str, version: int = FORMAT_VERSION) -> "Scenario":
        """Versions 1 and 2 must hold the fields that they always did, so none is lost unseen."""
        known = [name for name, since in SINCE.items() if since <= version]
        optional = {name for name in known if SINCE[name] > LAST_CLOSED_VERSION}
        if version == 1:
            optional = _OPTIONAL_IN_VERSION_1
        required = [name for name in known if name not in optional]
        return cls(**checked_fields(content, where, required, optional))


DEFAULTS: dict[str, Any] = {f.name: f.default for f in fields(Scenario) if f.default is not MISSING}
PRODUCTION_FIELDS = [
    name for name, p in PARAMETERS.items() if p.group in ("Rates and stock", "Quality")
] + ["maintenance_duration"]


def beyond_the_paper(values: Mapping[str, Any]) -> list[str]:
    """The fields in use that only the exact model has."""
    return [name for name in EXACT_ONLY if values[name] != DEFAULTS[name]]


# Section 5 of Khatab, Diallo, Aghezzaf and Venkatadri (2019).
PAPER_EXAMPLE = Scenario(
    wear_scale=15,
    wear_shape=1.8,
    failure_threshold=15,
    production_rate=200,
    demand_rate=50,
    inspection_cost=0.5,
    preventive_cost=120,
    corrective_cost=350,
    holding_cost=0.1,
    worn_defect_share=0.1,
    worn_defect_cost=1,
    failed_defect_share=0.4,
    failed_defect_cost=10,
    model="paper",
)
