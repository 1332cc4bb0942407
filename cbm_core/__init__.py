"""When to inspect a wearing machine, and at what wear to maintain it."""

from cbm_core.advice.choice import advise
from cbm_core.errors import InputError
from cbm_core.fitting.fit import fit_wear
from cbm_core.lines.advice import advise_line
from cbm_core.lives.fit import fit_lives
from cbm_core.lives.reader import read_lives
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import cost_surface, evaluate, evaluate_schedule
from cbm_core.model.scenario import PAPER_EXAMPLE, Scenario
from cbm_core.paper.experiments import reproduce_tables
from cbm_core.readings.reader import read_readings
from cbm_core.search.optimiser import optimize
from cbm_core.search.schedule_search import optimize_schedule
from cbm_core.simulation.long_run import simulate
from cbm_core.version import __version__ as __version__

__all__ = [
    "PAPER_EXAMPLE",
    "InputError",
    "Outcome",
    "Scenario",
    "advise",
    "advise_line",
    "cost_surface",
    "evaluate",
    "evaluate_schedule",
    "fit_lives",
    "fit_wear",
    "optimize",
    "optimize_schedule",
    "read_lives",
    "read_readings",
    "reproduce_tables",
    "simulate",
]
