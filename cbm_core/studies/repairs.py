"""What the advice would cost with each number of repairs, from none."""

from contextlib import suppress
from dataclasses import replace

from cbm_core.advice.choice import Advice, advice_for
from cbm_core.advice.strategies import Strategy
from cbm_core.errors import InputError
from cbm_core.progress import checkpoint

_MOST_SEARCHED = 6  # With more repairs than these, those between are found near the advice.


def by_repairs(advice: Advice) -> dict[int, Strategy]:
    """Each at its own best, and with no schedule. A number with no feasible policy is left out."""
    case, most, found = replace(advice.case, schedule=None), advice.case.scenario.repairs, {}
    for count in range(most + 1 if most and not case.line else 0):
        checkpoint()
        is_one_of_many = most > _MOST_SEARCHED and 0 < count < most
        near = advice.best_fixed_interval if is_one_of_many else None
        with suppress(InputError):
            fewer = replace(case, scenario=replace(case.scenario, repairs=count))
            found[count] = advice_for(fewer, near).chosen
    return found
