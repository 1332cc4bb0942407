"""The paper's experiments as made on the user's own machine, and what each shows of it."""

from collections.abc import Sequence

from cbm_core.advice.choice import Advice
from cbm_core.advice.strategies import INSPECT
from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import listed, number, percent
from cbm_core.inputs.parameters import Parameter
from cbm_core.report.drawing.chart import Chart
from cbm_core.report.policy.cost_charts import cost_along
from cbm_core.report.policy.sentences import in_words, lower_first
from cbm_core.report.wording import period, reading_at
from cbm_core.studies.experiments import OneHeld
from cbm_core.studies.sensitivity import Point


def _fixed_at(found: OneHeld, value: float, case: Case) -> str:
    return reading_at(case, value) if found.held == "threshold" else period(value, case.units)


def held_charts(found: OneHeld, case: Case) -> list[Chart]:
    free = "interval" if found.held == "threshold" else "threshold"
    return [
        cost_along(
            free, line, best, "The best", case, f", with {_fixed_at(found, value, case)} fixed"
        )
        for value, (best, line) in found.cases.items()
    ]


def held_finding(found: OneHeld, advice: Advice) -> str:
    case, least = advice.case, advice.contenders[INSPECT].cost_rate or 1
    extras = []
    for value, (best, _) in found.cases.items():
        extra = best.cost_rate / least - 1
        more = f"{percent(extra)} more" if extra >= 0.001 else "no more"
        extras.append(f"{more} at {_fixed_at(found, value, case)}")
    fixed, free = "reading at change", "interval"
    if found.held == "interval":
        fixed, free = free, fixed
    return (
        f"With the {fixed} fixed, even the best {free} costs {listed(extras)} than choosing both."
    )


def swept_finding(about: Parameter, points: Sequence[Point], case: Case) -> list[str]:
    solved = [(point.value, point.best) for point in points if point.best]
    name = lower_first(about.label)
    return [
        f"With the {name} at {number(value)}: {lower_first(in_words(best, case, 3))}"
        for value, best in solved[:: max(len(solved) - 1, 1)]
    ]
