"""What adopting an advice promised, and what has happened since."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

import numpy as np
import pandas as pd
from scipy.stats import poisson

from cbm_core.advice.choice import Advice
from cbm_core.cases.case import Case
from cbm_core.cases.events import CHANGED, COUNTED, FAILED, KINDS, READ, REPAIRED, Event, Promise
from cbm_core.errors import InputError
from cbm_core.fleet.jobs import BROKEN, PLANNED
from cbm_core.fleet.parts import as_parts, extra_by_asset
from cbm_core.fleet.plan import Plan
from cbm_core.fleet.repairs import follows_a_repair
from cbm_core.inputs.units import DAYS_A_YEAR
from cbm_core.model.arrays import Floats
from cbm_core.model.costs import Outcome
from cbm_core.model.policy import Inspect
from cbm_core.readings.jobs_done import NEW_PART
from cbm_core.readings.result import Readings

_ENDS = (0.05, 0.95)
_ENOUGH_CHANGES = 5  # Before so many are due, chance alone can halve the cost or double it.
_PHASE_VARIANCE = 1 / 6  # What a unit's count of renewals varies by, even if all lives are alike.
_LEAST_LOG = 0.5  # Years. A shorter log shows no practice.


def jobs_done(
    readings: Readings | None,
    events: Sequence[Event],
    case: Case,
    ordered: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each dated job on an asset: unit, day, kind, cost and due. A recorded one wins.

    `ordered` are the jobs in work orders, with the recorded changes already among them.
    """
    typed = pd.DataFrame([vars(event) for event in events], columns=list(Event.__annotations__))
    typed = typed.assign(day=pd.to_datetime(typed["day"]), due=pd.to_datetime(typed["due"]))
    typed = typed[["unit", "day", "kind", "cost", "due"]].sort_values("cost")
    if ordered is not None:
        due = typed[typed["kind"] != READ].drop_duplicates(["unit", "day"])[["unit", "day", "due"]]
        known = ordered[["unit", "day", "kind", "cost"]].dropna(subset="day").merge(due, how="left")
        known["cost"] = known["cost"].where(known["cost"] > 0)
        typed = pd.concat([known, typed[typed["kind"] == READ]])
    # The points of one asset are read in one inspection.
    jobs = typed = typed[(typed["kind"] != READ) | ~typed.duplicated(["unit", "day", "kind"])]
    if readings is not None:
        logged = _jobs_logged(readings, case)
        # A reading as found belongs to its change, and is no inspection of its own.
        visits = pd.MultiIndex.from_frame(logged[["unit", "day"]])
        is_typed = visits.isin(pd.MultiIndex.from_frame(typed[["unit", "day"]]))
        is_renewed = visits.isin(
            pd.MultiIndex.from_frame(typed.loc[typed["kind"] != READ, ["unit", "day"]])
        )
        is_doubled = np.where(logged["kind"] == READ, is_typed, is_renewed & ~logged["passes"])
        jobs = pd.concat([jobs, logged[~is_doubled].drop(columns="passes")])
    return jobs.sort_values("day", kind="stable", ignore_index=True)


def _jobs_logged(readings: Readings, case: Case) -> pd.DataFrame:
    parts = as_parts(readings)
    points, units = parts.points, parts.points["unit"].astype(str)
    is_stated = points["column"] == NEW_PART
    renews = (points["run"].diff() != 0) & ((units == units.shift()) | is_stated)
    limits = case.scenario.failure_threshold + extra_by_asset(readings, case)[units].to_numpy()
    is_past = points["wear"] >= limits
    failed = is_past.shift(fill_value=False) & (units == units.shift()) & ~is_stated
    failed |= points.get("follows_a_failure", False)
    # A part that is past its limit has failed, though it is still in or is then changed by plan.
    ends_in_failure = failed.shift(-1, fill_value=False).groupby(points["run"]).transform("last")
    passes = is_past & ~ends_in_failure & (is_past.groupby(points["run"]).cumsum() == 1)
    found = pd.DataFrame({"unit": units, "day": parts.days.dt.normalize(), "passes": False})
    kinds = np.select([failed, follows_a_repair(points)], [FAILED, REPAIRED], CHANGED)
    changes = found.assign(kind=kinds)[renews]
    return (
        pd.concat(
            [
                found[~is_stated].assign(kind=READ),
                changes,
                found[passes].assign(kind=FAILED, passes=True),
            ]
        )
        .dropna(subset="day")
        .drop_duplicates()
    )


def _counts(jobs: pd.DataFrame) -> Floats:
    return np.asarray(
        jobs["kind"].replace(REPAIRED, CHANGED).value_counts().reindex(COUNTED, fill_value=0), float
    )


def _a_year(outcome: Outcome, unit_years: float) -> tuple[float, ...]:
    failed = outcome.failure_probability
    return tuple(
        n * unit_years / outcome.cycle_length for n in (outcome.inspections, 1 - failed, failed)
    )


def promise_of(
    advice: Advice, words: str, plan: Plan | None, done: pd.DataFrame, day: date
) -> Promise:
    """The old practice is today's if that was given, and else the one that the log shows."""
    case, scenario, outcome = advice.case, advice.case.scenario, advice.outcome
    if not case.year:
        raise InputError(
            "To hold the advice to a promise, enter the time run in a year, on Machine."
        )
    units, earlier, backlog = max(case.unit_count, len(plan.jobs) if plan else 0), None, (0, 0, 0)
    days = (done["day"] - pd.Timestamp(day)).dt.days.groupby(done["unit"])
    spans = (days.max() - days.min()) / DAYS_A_YEAR
    if advice.today:
        earlier = _a_year(advice.today.outcome, case.year * units)
    elif _counts(done)[1:].sum() >= _ENOUGH_CHANGES and spans.median() >= _LEAST_LOG:
        later = done[done["day"] > done.groupby("unit")["day"].transform("min")]
        earlier = tuple(_counts(later) * units / spans.sum())
    if plan:
        jobs, is_past = plan.jobs, plan.jobs["job"] == BROKEN
        is_called = jobs["job"].isin(PLANNED) & (jobs["overdue"] | isinstance(plan.policy, Inspect))
        late_reads = jobs["overdue"] & ~is_past & ~is_called
        backlog = (int(late_reads.sum()), int((is_called | is_past).sum()), int(is_past.sum()))
    prices = (scenario.inspection_cost, scenario.preventive_cost, scenario.corrective_cost)
    scatter = scenario.wear.life_scatter(scenario.failure_threshold)
    if scenario.onset_time or scenario.sudden_rate:
        scatter = 1.0  # They come at random, so the counts are Poisson's.
    repair_share = outcome.repairs and outcome.repairs / (1 - outcome.failure_probability)
    jobs_a_year = _a_year(outcome, case.year * units)
    return Promise(
        day.isoformat(),
        words,
        units,
        jobs_a_year,
        earlier,
        prices,
        backlog,
        scatter,
        scenario.repair_cost,
        repair_share,
    )


class Verdict(Enum):
    TOO_EARLY = auto()
    TOO_FEW_JOBS = auto()  # They were not done, or not recorded. Either way the cost says nothing.
    TOO_MANY_FAILURES = auto()
    DEARER = auto()
    KEPT = auto()


@dataclass(frozen=True, eq=False)
class Record:
    """Each array is of inspections, planned changes, failures, and the cost of them all."""

    promise: Promise
    days: int
    happened: Floats
    least: Floats  # Nine times in ten, the promise keeps between these two.
    most: Floats
    earlier: Floats | None  # What the old practice would have given in the time.
    done_late: int
    overdue: int
    verdict: Verdict

    @property
    def saving(self) -> float | None:
        """None until it stands clear of chance."""
        if (
            self.verdict != Verdict.KEPT
            or self.earlier is None
            or self.earlier[-1] <= self.most[-1]
        ):
            return None
        return float(self.earlier[-1] - self.happened[-1])


def record_of(promise: Promise, done: pd.DataFrame, plan: Plan | None, today: date) -> Record:
    days = max((today - date.fromisoformat(promise.day)).days, 0)
    since, prices = done[done["day"] >= pd.Timestamp(promise.day)], np.array(promise.mean_prices)
    usual = dict(zip(KINDS, (*promise.prices, promise.repair_price), strict=True))
    costs = since["cost"].astype(float).fillna(since["kind"].map(usual))
    happened = np.append(_counts(since), costs.sum())
    expected = np.array(promise.jobs) * days / DAYS_A_YEAR
    least, most = _ranges(promise, expected)
    earlier = None
    if promise.earlier_jobs is not None:
        counts = np.array(promise.earlier_jobs) * days / DAYS_A_YEAR
        earlier = np.append(counts, counts @ prices)
    verdict = Verdict.KEPT
    if happened[2] > most[2]:
        verdict = Verdict.TOO_MANY_FAILURES
    elif expected[1:].sum() < _ENOUGH_CHANGES:
        verdict = Verdict.TOO_EARLY
    elif happened[0] < least[0] or happened[1:3].sum() < least[1:3].sum():
        verdict = Verdict.TOO_FEW_JOBS
    elif happened[-1] > most[-1]:
        verdict = Verdict.DEARER
    overdue = int(plan.jobs["overdue"].sum()) if plan else 0
    # One that was overdue at the start is the old practice's.
    late = int(((since["day"] > since["due"]) & (since["due"] >= pd.Timestamp(promise.day))).sum())
    return Record(promise, days, happened, least, most, earlier, late, overdue, verdict)


def _ranges(promise: Promise, expected: Floats) -> tuple[Floats, Floats]:
    """Counts are Poisson's at first. Over many lives they are steadier (Cox, Renewal Theory).

    Jobs that were owed at the start widen only the upper end, as they may yet be put off.
    """
    steady = expected * promise.scatter**2 + promise.units * _PHASE_VARIANCE
    variance = np.append(np.minimum(expected, steady)[:2], expected[2])
    # Each change moves the next inspection, and so may add one or save one.
    variance[0] = min(expected[0], promise.units * _PHASE_VARIANCE + expected[1:].sum())
    narrowing = np.sqrt(variance / np.maximum(expected, 1e-300))
    low, high = (expected + (poisson.ppf(end, expected) - expected) * narrowing for end in _ENDS)
    low, high = np.floor(low + 1e-9), np.ceil(high - 1e-9)
    prices, (reads, changes, failures) = np.array(promise.mean_prices), promise.backlog
    below, above = (float(np.linalg.norm((end - expected) * prices)) for end in (low, high))
    owed = prices @ [reads, changes - failures, failures]
    cost = float(expected @ prices)
    return np.append(low, max(cost - below, 0)), np.append(
        high + promise.backlog, cost + above + owed
    )
