"""Signs that an input is not what the user meant."""

from collections.abc import Iterator

from cbm_core.cases.case import TRACKED, Case
from cbm_core.cases.examples import EXAMPLES
from cbm_core.errors import Note
from cbm_core.inputs.units import listed, number
from cbm_core.model.costs import Outcome, mean_life
from cbm_core.model.optimiser import has_no_optimum
from cbm_core.model.scenario import DEFAULTS

_CHECK_UNITS = "Check the costs, and that every time and rate is in the same unit."


def implausible(case: Case, best: Outcome) -> Iterator[Note]:
    scenario, units, life = case.scenario, case.units, mean_life(case.scenario)
    lasts = f"a part lasts about {units.duration(life, 3)}"
    advised = None if has_no_optimum(best) or case.policy.held[0] else best.interval
    for whose, interval in (("The advised", advised), ("Today's", case.policy.interval)):
        if interval and interval < life / 300:
            many = f"{whose} interval means {number(life / interval, 2)} inspections a life"
            yield Note("interval_far_below_life", f"{many}: {lasts}. {_CHECK_UNITS}")
        elif interval and interval > 3 * life:
            far = f"{whose} interval is far longer than a life"
            yield Note("interval_far_above_life", f"{far}: {lasts}. {_CHECK_UNITS}")
    if scenario.corrective_cost < scenario.preventive_cost:
        yield Note(
            "breakdown_is_cheaper",
            "A breakdown costs less here than a planned change. Check that its cost includes the "
            "part, the labour and the lost production.",
        )
    if scenario.inspection_cost > scenario.preventive_cost > 0:
        yield Note("inspection_is_dearer", "An inspection costs more here than a planned change.")
    if scenario.lead_time > life:
        yield Note("lead_time_outlasts_life", f"The lead time is longer than a life: {lasts}.")
    if units.in_a_year and life > 150 * units.in_a_year:
        years = number(life / units.in_a_year, 2)
        yield Note("life_of_centuries", f"A part would last {years} years. Check the wear rate.")
    if left := _leftovers(case):
        more = [f"{len(left) - 3} more"] * (len(left) > 4)
        names = listed([TRACKED[name] for name in left[: 3 if more else 4]] + more)
        yield Note("left_from_example", f"Still an example's, and not your machine's: {names}.")


def _leftovers(case: Case) -> list[str]:
    """Only once the case has stopped being that example: it is fitted, or has new names."""
    same = any(case.name.startswith(n) and case.units == e.units for n, e in EXAMPLES.items())
    if same and not case.inputs_from("fitted"):
        return []
    values = vars(case.scenario) | vars(case.policy)
    return [n for n in case.inputs_from("example") if values.get(n) not in (None, DEFAULTS.get(n))]
