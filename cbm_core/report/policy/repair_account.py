"""Whether repairs pay, and how many: a sentence and a chart."""

from collections.abc import Mapping

from cbm_core.advice.strategies import Strategy
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import counted, percent
from cbm_core.report.drawing.chart import BarChart
from cbm_core.report.measures import itemised, saving_share
from cbm_core.report.policy.cost_charts import stacked_costs
from cbm_core.report.wording import yearly

_ABOUT_THE_SAME = 0.005  # Rounding a policy can move its cost by this share.


def _named(count: int, case: Case) -> str:
    word = case.repairing.repair_word
    return counted(count, word) if count else f"no {word}"


def finding(options: Mapping[int, Strategy], case: Case) -> str:
    most, costs = case.scenario.repairs, {n: one.cost_rate for n, one in options.items()}
    if most not in costs or len(costs) == 1:
        return ""
    best, given = min(costs, key=costs.__getitem__), _named(most, case)

    def gain(before: int, after: int) -> str:
        share = percent(saving_share(costs[before], costs[after]))
        return f"{yearly(case, costs[before] - costs[after])} ({share})"

    if saving_share(costs[most], costs[best]) > _ABOUT_THE_SAME:
        return (
            f"It would be cheaper to allow {_named(best, case)}, and not {given}: that saves "
            f"{gain(most, best)}."
        )
    if 0 not in costs:
        return f"With {_named(0, case)}, no policy meets your limits."
    if saving_share(costs[0], costs[most]) < _ABOUT_THE_SAME:
        return f"Allowing {given} costs about the same as having none."
    return f"Allowing {given} saves {gain(0, most)} over having none."


def chart(options: Mapping[int, Strategy], case: Case) -> BarChart:
    outcomes = {
        _named(n, case).capitalize(): itemised(one.outcome, case) for n, one in options.items()
    }
    title = (
        f"Cost by the number of repairs to a {case.repairing.part_word}, each at its best policy"
    )
    return stacked_costs(title, outcomes, case, for_the_fleet=True)
