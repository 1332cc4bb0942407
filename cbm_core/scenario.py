"""A machine, its costs and its limits."""

from dataclasses import MISSING, asdict, dataclass, fields
from typing import Literal

from cbm_core.documents import CASE_EXTRAS, checked_fields, read_document, write_document
from cbm_core.errors import InputError, quoted
from cbm_core.parameters import MODELS, PARAMETERS

STEADINESS_RANGE = (0.01, 100_000.0)
AT_MOST = (
    ("demand_rate", "production_rate"),
    ("worn_defect_share", "failed_defect_share"),
    ("quality_threshold", "failure_threshold"),
)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The inputs of the model, in any consistent units. `PARAMETERS` describes each."""

    wear_scale: float
    wear_shape: float
    failure_threshold: float
    production_rate: float
    demand_rate: float
    inspection_cost: float
    preventive_cost: float
    corrective_cost: float
    holding_cost: float
    worn_defect_share: float
    worn_defect_cost: float
    failed_defect_share: float
    failed_defect_cost: float
    maintenance_duration: float = 0.0
    setup_cost: float = 0.0
    quality_threshold: float | None = None
    max_failure_probability: float | None = None
    model: Literal["paper", "exact"] = "exact"

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            object.__setattr__(self, name, parameter.check(getattr(self, name)))
        if not isinstance(self.model, str) or self.model not in MODELS:
            raise InputError(f'The model is {quoted(self.model)}. Choose "paper" or "exact".')
        for lesser, greater in AT_MOST:
            low, high = getattr(self, lesser), getattr(self, greater)
            if low is not None and low > high:
                raise InputError(
                    f"{PARAMETERS[lesser].subject} is {low:g}, above {PARAMETERS[greater].subject}"
                    f" at {high:g}. Lower the first or raise the second."
                )
        if self.model == "paper" and self.quality_threshold is not None:
            raise InputError(
                f"{PARAMETERS['quality_threshold'].subject} is not part of the paper's equations. "
                "Clear it, or use the exact model."
            )
        least, most = STEADINESS_RANGE
        if not least * (1 - 1e-12) <= self.steadiness <= most * (1 + 1e-12):
            raise InputError(
                f"{PARAMETERS['failure_threshold'].subject} is {self.steadiness:.6g} times "
                f"{PARAMETERS['wear_scale'].subject}; the limit is {least:g} to {most:,.0f} times. "
                "Check that both are in the same unit."
            )

    @property
    def steadiness(self) -> float:
        """X_f/η. The larger it is, the more predictable the machine's life."""
        return self.failure_threshold / self.wear_scale

    def to_json(self) -> str:
        return write_document({"scenario": asdict(self)})

    @classmethod
    def from_json(cls, text_or_bytes: str | bytes) -> "Scenario":
        """Read `to_json` text, or one scenario saved by the dashboard."""
        document = read_document(text_or_bytes)
        if "pinned" in document:
            raise InputError("The file holds pinned scenarios. Open it in the app and save one.")
        checked_fields(document, "the file", ["scenario"], CASE_EXTRAS)
        return cls.from_fields(document["scenario"], "the scenario")

    @classmethod
    def from_fields(cls, content: object, where: str) -> "Scenario":
        required = [field.name for field in fields(cls) if field.default is MISSING]
        return cls(**checked_fields(content, where, required, [*PARAMETERS, "model"]))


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
