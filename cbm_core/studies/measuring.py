"""What inspection could save on a part whose wear cannot be measured today."""

from dataclasses import dataclass, replace

from cbm_core.advice.choice import Advice, advice_for
from cbm_core.advice.strategies import INSPECT
from cbm_core.errors import InputError
from cbm_core.model.no_gauge import at_random, fails_at_random
from cbm_core.studies.landscape import Landscape, landscape


@dataclass(frozen=True, eq=False)
class IfMeasured:
    advice: Advice  # On the what-if.
    saving: float  # A cost rate, against the real advice.
    landscape: Landscape


def if_measured(advice: Advice) -> IfMeasured | None:
    """None if it has a gauge, or if it fails at random and no P-F interval is given."""
    case, scenario = advice.case, advice.case.scenario
    if scenario.can_inspect:
        return None
    if fails_at_random(scenario):
        if not case.pf_interval:
            return None
        if case.pf_interval >= scenario.onset_time:
            raise InputError(
                "The P-F interval must be shorter than the MTBF, "
                f"{case.units.duration(scenario.onset_time, 3)}."
            )
        scenario = replace(scenario, **at_random(scenario.onset_time, case.pf_interval))
    gauged = advice_for(replace(case, scenario=replace(scenario, can_inspect=True)).as_what_if)
    best = gauged.contenders[INSPECT]
    saving = advice.outcome.cost_rate - best.cost_rate if best.feasible else 0.0
    return IfMeasured(gauged, saving, landscape(gauged))
