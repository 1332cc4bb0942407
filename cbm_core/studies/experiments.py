"""The paper's seven experiments, made on any machine.

Each value in the paper is taken as a multiple of its example's own, and applied to this machine's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT, Strategy, inspection_rival
from cbm_core.cases.dials import Dial
from cbm_core.cases.importing import machine_of
from cbm_core.cases.resolving import Description
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.model.costs import Surface
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.policy import FREE
from cbm_core.model.scenario import PAPER_EXAMPLE, Scenario
from cbm_core.paper.experiments import printed_figures, rows_of
from cbm_core.progress import Progress
from cbm_core.search.optimiser import has_no_optimum
from cbm_core.studies.landscape import SIZE
from cbm_core.studies.sensitivity import Point, dials_that_apply, sweep


@dataclass(frozen=True, eq=False)
class OneHeld:
    """Experiments 1 and 2: one decision is fixed, and the other is made as well as it can be."""

    held: str
    cases: Mapping[float, tuple[Strategy, Surface]]  # By the value that is fixed.


def is_the_papers(scenario: Scenario) -> bool:
    return replace(scenario, model="exact") == PAPER_EXAMPLE.exactly_modelled


def with_one_held(advice: Advice, experiment: int) -> OneHeld:
    scenario, best = advice.case.scenario, advice.contenders[INSPECT].outcome
    rows, (joint,) = (rows_of(printed_figures(number)) for number in (experiment, 3))
    failure, found = scenario.failure_threshold, {}
    usual = scenario.mean_life / 4 if has_no_optimum(best) else best.interval
    for row in rows:
        if row.given == "threshold":
            share = row.value / PAPER_EXAMPLE.failure_threshold
            value = failure if share == 1 else significant(share * failure, 2)
            there = inspection_rival(scenario, (None, value), FREE)
            middle = usual if has_no_optimum(there.outcome) else there.outcome.interval
            line = cost_surface(scenario, np.geomspace(middle / 4, 3 * middle, SIZE + 1), [value])
        else:
            value = significant(usual * row.value / joint.interval, 2)
            free = replace(scenario, max_interval=None)  # The point is to go beyond what is wise.
            there = inspection_rival(free, (value, None), FREE)
            line = cost_surface(free, [value], np.linspace(0, failure, SIZE + 1))
        found[value] = (there, line)
    return OneHeld(rows[0].given, found)


def with_a_cost_swept(
    advice: Advice, experiment: int, progress: Progress | None = None
) -> tuple[Dial, Sequence[Point]]:
    """Experiments 4 to 7."""
    rows, dials = rows_of(printed_figures(experiment)), dials_that_apply(advice.case, True)
    name = given = rows[0].given
    if given == "failed_defect_cost" and given not in dials:
        name = "worn_defect_cost"  # A machine that stops makes its scrap before it fails.
    amount = name in dials and dials[name].amount(Description(machine_of(advice.case)))
    if not amount or (name == "holding_cost" and not advice.case.scenario.holds_stock):
        raise InputError(
            f"This experiment varies the {quoted(PARAMETERS[name].label.lower())}, which plays no "
            "part in this machine."
        )
    values = [significant(amount * row.value / getattr(PAPER_EXAMPLE, given), 3) for row in rows]
    return dials[name], sweep(advice, dials[name], values, progress)
