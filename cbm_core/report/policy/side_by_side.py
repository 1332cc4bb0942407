"""The advice beside today's practice or a tried policy, in the figures that a manager asks for."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import TODAY, Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import number, percent, significant
from cbm_core.inputs.units import HOURS_IN, clock_name, multiple_in
from cbm_core.model.costs import Outcome
from cbm_core.report.drawing.chart import BarChart
from cbm_core.report.measures import components_of, itemised
from cbm_core.report.policy.cost_charts import stacked_costs
from cbm_core.report.policy.sentences import RIVALS, THE_ADVICE, with_objection
from cbm_core.report.wording import failures_a_year, fleet_money, fleet_span, whose

TRIED = "Tried"
_LEAST_SHARE = 5e-4  # A component below this share of its total would not show in three digits.


def policies_beside(advice: Advice, trial: Strategy | None = None) -> dict[str, Strategy]:
    named = {RIVALS[TODAY]: advice.today, TRIED: trial, THE_ADVICE: advice.chosen}
    return {with_objection(name, one): one for name, one in named.items() if one}


def side_by_side_chart(policies: Mapping[str, Strategy], case: Case) -> BarChart:
    outcomes = {name: itemised(one.outcome, case) for name, one in policies.items()}
    return stacked_costs("Today against the advice", outcomes, case, for_the_fleet=True)


def side_by_side_table(policies: Mapping[str, Strategy], case: Case) -> pd.DataFrame:
    outcomes = {name: itemised(one.outcome, case) for name, one in policies.items()}
    components = components_of(outcomes.values())

    def costs(outcome: Outcome) -> dict[str, str]:
        rates = {
            title: outcome.cost_of(n) / outcome.cycle_length for n, (title, _) in components.items()
        }
        least, total = _LEAST_SHARE * outcome.cost_rate, {"Total cost": outcome.cost_rate}
        return {
            n: fleet_money(case, rate if rate > least else 0) for n, rate in (rates | total).items()
        }

    columns = {name: costs(one) | dict(_in_service(one, case)) for name, one in outcomes.items()}
    period = fleet_span(case)[1]
    return pd.DataFrame(columns).reset_index(
        names=f"{period[0].upper()}{period[1:]}, {whose(case)}"
    )


def _in_service(outcome: Outcome, case: Case) -> Iterator[tuple[str, str]]:
    """Each figure only where the inputs give it."""
    cycles, hours, fails = (
        fleet_span(case)[0] / outcome.cycle_length,
        case.hours,
        outcome.failure_probability,
    )
    yield "Number of failures", failures_a_year(case, outcome)
    if outcome.repairs:
        yield "Number of repairs", _count(cycles * outcome.repairs)
    yield "Number of inspections", _count(cycles * outcome.inspections)
    if hours.inspector:
        yield "Inspector's hours", _count(cycles * outcome.inspections * hours.inspector)
    if hours.stopped:
        jobs = {
            "inspection_cost": outcome.inspections,
            "preventive_cost": 1 - fails - outcome.repairs,
            "repair_cost": outcome.repairs,
            "corrective_cost": fails,
        }
        down = sum(jobs[name] * stopped for name, stopped in hours.stopped.items())
        yield "Hours down", _count(cycles * down)
        multiple, unit = multiple_in(case.units.time)
        if in_hours := HOURS_IN.get(clock_name(unit)):
            running = outcome.run_length * multiple * in_hours
            yield "Availability", _nearly_all(running / (running + down))
        elif case.year:  # A counter does not say for how many hours the machine is wanted.
            share = down * case.year / outcome.cycle_length / HOURS_IN["year"]
            yield "Availability, of all hours in a year", _nearly_all(max(1 - share, 0))
    if case.scenario.worn_defect_share or case.scenario.failed_defect_share:
        yield (
            "Scrap share",
            percent(significant(outcome.scrap_share, 2)) if outcome.scrap_share > 1e-6 else "none",
        )


def _count(value: float) -> str:
    return number(significant(value, 3), 3)


def _nearly_all(share: float) -> str:
    return f"{100 * share:.2f}\u00a0%"
