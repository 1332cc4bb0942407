"""Fast places and slow places: what a unit's earlier parts say of its next, and its interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cbm_core.advice.choice import Advice
from cbm_core.advice.rounding import round_intervals
from cbm_core.cases.case import Case
from cbm_core.fitting.fit import WearFit
from cbm_core.inputs.numbers import TYPED_DIGITS, significant
from cbm_core.model.costs import Outcome
from cbm_core.model.evaluation import cost_surface
from cbm_core.model.policy import Inspect
from cbm_core.model.scenario import Scenario
from cbm_core.model.schedule_costs import ScheduleCosts
from cbm_core.model.wear import Pace
from cbm_core.readings.result import Readings

_LEAST_SHARE, _LEAST_WIDTH = 0.25, 0.1  # Below either, places differ too little to be told apart.
_LEAST_REPEATS = 5  # Parts that were not their unit's first.
# Units are sorted into this many by pace, as a plant cannot keep an interval for each.
_CLASSES = 7
_FACTORS = 2 ** (np.arange(-9, 10) / 3)  # By which the advice's intervals may be multiplied.
_WORTH_THE_TROUBLE = 0.005  # The share of a class's cost that an interval of its own must save.


@dataclass(frozen=True, eq=False)
class Places:
    """The log pace of a part in each unit, against the scenario's rate. The index is the unit."""

    next_part: pd.DataFrame  # Its columns are centre and width.
    present_part: pd.DataFrame  # The same, from the unit's earlier parts alone.
    unit_share: float  # Of the variance of the log pace.

    def faster(self, factor: float) -> "Places":
        following, present = (
            table.assign(centre=table["centre"] + math.log(factor))
            for table in (self.next_part, self.present_part)
        )
        return Places(following, present, self.unit_share)


def places_in(readings: Readings, fit: WearFit) -> Places | None:
    """None unless the log shows that a pace belongs to the place."""
    found, points = fit.next_part, readings.points
    paces, totals = found.paces, found.paces.totals
    share = paces.unit_variance / (paces.unit_variance + paces.part_variance)
    is_shown = share > _LEAST_SHARE and paces.unit_variance > _LEAST_WIDTH**2
    if not is_shown or len(totals.units) - (totals.units.max() + 1) < _LEAST_REPEATS:
        return None
    names = points.drop_duplicates("run").set_index("run")["unit"].astype(str)
    known, every = names[totals.runs].unique(), names.unique()
    is_present = np.isin(totals.runs, points.drop_duplicates("unit", keep="last")["run"])
    offset = math.log(found.fitted.rate / found.wear.rate)
    unseen = {"centre": paces.mean + offset, "width": math.sqrt(paces.unit_variance / share)}

    def table(pace: Pace) -> pd.DataFrame:
        rows = pd.DataFrame({"centre": pace.centre + offset, "width": pace.width}, known)
        return rows.reindex(every).fillna(unseen)

    return Places(table(paces.of_units()), table(paces.of_units(is_present)), share)


@dataclass(frozen=True, eq=False)
class OwnIntervals:
    """The advice, with its intervals stretched or shortened for each class of unit."""

    policies: Sequence[Inspect]  # Slowest class first.
    classes: "pd.Series[int]"  # By unit.
    saving: float  # The mean cost rate saved for a unit, on one interval for all.


def own_intervals(advice: Advice, places: Places) -> OwnIntervals | None:
    """None if the advice does not inspect, the interval is locked, or nothing would change."""
    case, policy = advice.case, advice.policy
    if not isinstance(policy, Inspect) or case.today.held[0] or case.line or not policy.threshold:
        return None
    paces = places.next_part
    bands = pd.cut(paces["centre"].to_numpy(), _CLASSES, labels=False)
    classes = pd.Series(np.unique(bands, return_inverse=True)[1], paces.index, int)
    options = list(dict.fromkeys([policy, *(_stretched(policy, by, case) for by in _FACTORS)]))
    policies, saved = [], 0.0
    for _, members in paces.groupby(classes):
        width = math.sqrt(members["centre"].var(ddof=0) + (members["width"] ** 2).mean())
        wear = case.scenario.wear.at_pace(float(members["centre"].mean()), width)
        outcomes = _outcomes(replace(case.scenario.exactly_modelled, **wear.fields), options)
        best = _best_of(outcomes)
        policies.append(options[best])
        saved += len(members) * (outcomes[0].cost_rate - outcomes[best].cost_rate)
    if set(policies) == {policy}:
        return None
    return OwnIntervals(policies, classes, saved / len(paces))


def _stretched(policy: Inspect, factor: float, case: Case) -> Inspect:
    longest = case.scenario.max_interval or np.inf

    def allowed(wanted: float) -> float:
        if route := case.multiple_of:
            most = math.floor(min(longest / route * (1 + 1e-12), 1e15))
            return significant(route * min(max(round(wanted / route), 1), most), TYPED_DIGITS)
        near = round_intervals(wanted, case.units)
        return min(min(near, key=lambda one: near[one] + 10 * abs(math.log(one / wanted))), longest)

    steps = tuple((start, allowed(factor * interval)) for start, interval in policy.steps)
    return Inspect(steps, policy.threshold)


def _outcomes(scenario: Scenario, policies: Sequence[Inspect]) -> list[Outcome]:
    if any(policy.is_schedule for policy in policies):
        costs = ScheduleCosts(scenario, fine=False)
        return [costs.outcome(policy) for policy in policies]
    grid = cost_surface(scenario, [policy.interval for policy in policies], [policies[0].threshold])
    return [grid.at(row, 0) for row in range(len(policies))]


def _best_of(outcomes: Sequence[Outcome]) -> int:
    """The first is the advice. It stays unless another is clearly better, or it breaks a limit."""
    if not any(outcome.feasible for outcome in outcomes):
        return int(np.argmin([outcome.failure_probability for outcome in outcomes]))
    costs = np.array([outcome.cost_rate if outcome.feasible else np.inf for outcome in outcomes])
    costs[0] *= 1 - _WORTH_THE_TROUBLE
    return int(costs.argmin())
