"""When to inspect a wearing machine, and at what wear to maintain it."""

from cbm_core.errors import InputError
from cbm_core.model.costs import Outcome, cost_surface, evaluate
from cbm_core.model.optimiser import optimize
from cbm_core.scenario import PAPER_EXAMPLE, Scenario

__version__ = "1.0.0"
__all__ = [
    "PAPER_EXAMPLE",
    "InputError",
    "Outcome",
    "Scenario",
    "cost_surface",
    "evaluate",
    "optimize",
]
