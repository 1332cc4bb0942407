"""What to do with each unit, and when, given its readings and a policy."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cbm_core.fleet.clock import Today, dates_at, usage_and_time_since
from cbm_core.fleet.jobs import (
    AGAIN,
    BROKEN,
    CHANGE,
    LEAVE,
    READ,
    SOONER,
    doubted_last_readings,
    planned_job,
    ranked,
)
from cbm_core.fleet.places import OwnIntervals, Places
from cbm_core.fleet.present_parts import (
    ages_of,
    faults_likely,
    likeliest_wear,
    paces_of,
    time_since_called,
    with_parts_fitted_since,
)
from cbm_core.fleet.repairs import repairs_had
from cbm_core.inputs.numbers import significant
from cbm_core.model.arrays import Flags, Floats, Integers
from cbm_core.model.outlook import Outlook, shows_no_fault
from cbm_core.model.policy import FixedAge, Inspect, Policy, RunToFailure
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Pace
from cbm_core.readings.jobs_done import NEW_PART
from cbm_core.readings.result import Readings

LIFE_SHARES = {"life_low": 0.05, "life": 0.5, "life_high": 0.95}
HIGH_RISK = 0.25  # A unit more likely than this to fail is not left for its whole interval.
_WORSE_THAN_NEW = 2  # Times a new part's risk of failing before a fixed age.
STALE = 3  # A reading this many intervals old says little of the part that is in now.
_NEARLY_ALL = 1 - 1e-9  # Even a unit that is new at its limit needs some allowance to be solved.


class AtTheShutdown(NamedTuple):
    """For a part that follows its line."""

    day: date
    is_changed: bool | None  # None if its job cannot wait until then.
    will_not_last: float  # The chance that it would stop the line before the shutdown after.
    other_choice: float  # What that would cost more. 0 if it is within the simulation's error.
    fails_first: float  # The chance that it fails before this shutdown.
    is_by_the_rule: bool = True  # Not if the rule would plainly cost more, for this part as it is.


@dataclass(frozen=True, eq=False)
class Plan:
    """`jobs` has a row for each asset, most urgent first. Lives count from its last reading."""

    jobs: pd.DataFrame
    policy: Policy
    own: OwnIntervals | None  # If fast units are inspected more often than slow ones.
    as_of: date
    usage: float | None  # A usual unit's running time in a day. None if there are no dates.
    horizon: float  # The running time over which the units' risks are ranked.
    has_readings: bool = True
    most_repairs: int = 0
    shutdown: AtTheShutdown | None = None

    @property
    def is_due_soon(self) -> "pd.Series[bool]":
        return self.jobs["wait"] - self.jobs["since"] <= self.horizon


class _NextJobs(NamedTuple):
    """For each sound unit. Waits count from its last reading."""

    job: NDArray[np.str_]
    wait: Floats  # Infinite where there is no job.
    trusted_for: Floats  # After this long, the reading may be of a part that has gone.


def intervals_at(
    policy: Inspect, own: OwnIntervals | None, classes: Integers, worn: Floats
) -> Floats:
    if own is None:
        return policy.interval_at(worn)
    return np.asarray(np.choose(classes, [one.interval_at(worn) for one in own.policies]))


def _by_wear_alone(outlook: Outlook) -> Outlook:
    """Acting sooner does nothing for failures that give no warning."""
    return replace(outlook, scenario=replace(outlook.scenario, sudden_rate=0.0))


def _by_reading(
    called: Flags,
    interval: Floats,
    to_change: Floats,
    outlook: Outlook,
) -> _NextJobs:
    """The advice is followed on the reading itself, and the risk on all that is known."""
    by_wear = _by_wear_alone(outlook)
    risky = by_wear.chance_within(interval) > HIGH_RISK
    soonest = by_wear.life_quantile(LIFE_SHARES["life_low"]) if risky.any() else interval
    return _NextJobs(
        np.select([called, risky], [CHANGE, SOONER], READ),
        np.select([called, risky], [to_change, np.minimum(soonest, interval)], interval),
        STALE * interval,
    )


def _time_to_change(age: float, outlook: Outlook, ages: Floats) -> Floats:
    """A part whose reading says that it will not last until its age is changed sooner."""
    by_wear = _by_wear_alone(outlook)
    scenario, left = by_wear.scenario, age - ages
    new = Outlook(scenario, np.array([scenario.failure_threshold]), np.zeros(1), scenario.wear.pace)
    # Where failures are cheap, the advice itself accepts a high risk.
    most = max(HIGH_RISK, _WORSE_THAN_NEW * new.chance_within(np.array([age])).item())
    if not (risky := by_wear.chance_within(left.clip(min=0)) > most).any():
        return left
    return np.where(risky, by_wear.life_quantile(LIFE_SHARES["life_low"]), left)


def _by_age(policy: FixedAge | RunToFailure, outlook: Outlook, ages: Floats) -> _NextJobs:
    scenario, life = outlook.scenario, policy.age if isinstance(policy, FixedAge) else np.inf
    to_change = _time_to_change(life, outlook, ages) if life < np.inf else life - ages
    required = scenario.max_interval or np.inf
    wait = np.minimum(to_change, required)
    return _NextJobs(
        np.select([np.isinf(wait), to_change <= required], [LEAVE, CHANGE], READ),
        wait,
        np.full_like(ages, min(STALE * required, life, scenario.whole_life)),
    )


class _Present(NamedTuple):
    """The part that is in each point now, as of its last reading."""

    latest: pd.DataFrame
    worn: Floats  # As it was read.
    spare: Floats  # How much more it can wear than the scenario's part.
    margin: Floats  # The wear that is left until its limit.
    failed: Flags
    repairs: Integers
    began_at: Floats  # The wear that it was fitted with.
    ages: Floats
    age_is_known: Flags
    likeliest: Floats  # Its true wear.
    pace: Pace
    outlook: Outlook


def _present_parts(
    readings: Readings,
    latest: pd.DataFrame,
    scenario: Scenario,
    noise: float,
    prior: Pace,
    extra: "pd.Series[float] | None",
) -> _Present:
    read = latest["wear"].to_numpy(float)
    worn, spare = read.clip(min=0), np.zeros(len(read))
    margin = scenario.failure_threshold - read
    if extra is not None and extra.any():  # A part may be larger than its unit's usual one.
        larger = extra[latest["unit"].astype(str)].to_numpy(float)
        spare = np.maximum(larger + worn - read, -_NEARLY_ALL * scenario.failure_threshold)
        margin += larger
    failure = scenario.failure_threshold + spare
    failed = worn >= failure * (1 - 1e-12)
    repairs = repairs_had(readings.points, latest)
    began_at, speed = np.array(scenario.starts)[repairs.clip(max=len(scenario.starts) - 1)].T
    prior = Pace(prior.centre + np.log(speed), prior.width)
    pace = paces_of(readings, latest, scenario, noise, prior)
    likeliest, error = likeliest_wear(readings, latest, scenario, pace)
    likeliest = np.where(failed, 0.0, (worn + likeliest - read).clip(0, failure * _NEARLY_ALL))
    faulty = faults_likely(readings, latest, scenario)
    outlook = Outlook(scenario, failure, likeliest, pace, error, faulty)
    ages, is_known = ages_of(readings, latest, scenario, began_at)
    return _Present(
        latest,
        worn,
        spare,
        margin,
        failed,
        repairs,
        began_at,
        ages,
        is_known,
        likeliest,
        pace,
        outlook,
    )


def _under_inspection(
    policy: Inspect, readings: Readings, parts: _Present, interval: Floats
) -> _NextJobs:
    scenario, start = parts.outlook.scenario, np.where(parts.failed, 0.0, parts.worn)
    failure = scenario.failure_threshold + parts.spare
    called_at = np.maximum(policy.threshold + parts.spare, 0) - 1e-12 * failure
    to_change = np.full(len(start), scenario.lead_time)
    if policy.threshold:  # A lead time runs from the reading that first called for the change.
        to_change = (to_change - time_since_called(readings, parts.latest, called_at)).clip(min=0)
    # A threshold of 0 means a job at each interval, and a part that has not worn just had one.
    called = (start >= called_at) & (start > parts.began_at * (1 + 1e-9))
    return _by_reading(called, interval, to_change, parts.outlook)


class JobColumns(TypedDict):
    """What `Plan.jobs` says of the job itself. Times are running time, from the last reading."""

    job: NDArray[np.str_]
    wait: Floats  # Infinite where there is no job.
    due: Floats  # On the log's own clock.
    due_on: pd.DatetimeIndex
    since: Floats  # Until the plan's day.
    read_on: pd.DatetimeIndex
    usage: Floats  # In a day.
    overdue: Flags
    stale: Flags  # Whether the reading is too old to say much.
    doubted: Flags  # Whether a later reading was set aside.
    doubted_reading: Floats
    risk: Floats  # Of failing before the job.
    risk_if_left: Floats  # Of failing within the plan's horizon.


class PartColumns(TypedDict):
    """What `Plan.jobs` says of the part, as of its last reading. `LIFE_SHARES` names three more."""

    time: Floats
    reading: Floats
    expected: Floats  # The likeliest true reading.
    limit: Floats  # The reading at which it fails.
    worn: Floats
    extra: Floats  # How much more it can wear than the scenario's part.
    has_no_fault: Flags
    repairs: Integers
    age: Floats
    age_is_known: Flags
    pace_centre: Floats | float  # Of its log wear rate, against the scenario's.
    pace_width: Floats | float


def _job_columns(
    readings: Readings, parts: _Present, ahead: _NextJobs, today: Today, horizon: float
) -> JobColumns:
    names, time = parts.latest["unit"].astype(str), parts.latest["time"].to_numpy(float)
    # An inspection that gave no reading starts the next interval all the same.
    looked_at = names.map(readings.looked_at).astype(float).fillna(-np.inf)
    wait = ahead.wait + np.where(ahead.job == READ, np.asarray(looked_at - time).clip(min=0), 0)
    usage, since = usage_and_time_since(readings, parts.latest, today)
    doubted, failed = doubted_last_readings(readings).reindex(names), parts.failed
    again = doubted["row"].notna().to_numpy() & ~failed
    job = np.select([failed, again & (ahead.job != CHANGE)], [BROKEN, AGAIN], ahead.job)
    wait = np.select([failed, job == AGAIN], [0.0, np.minimum(since.clip(min=0), wait)], wait)
    # With no job ahead, the risk is that of having failed by now.
    due_in = np.where(np.isinf(wait), 0, wait)

    def risk_within(time: Floats) -> Floats:
        return np.where(failed, 1.0, parts.outlook.chance_within(time.clip(min=0)))

    planned = planned_job(parts.repairs, parts.outlook.scenario.repairs)
    return JobColumns(
        job=np.where(job == CHANGE, planned, job),
        wait=wait,
        due=time + wait,
        due_on=dates_at(wait - since, today.as_of, usage),
        since=since,
        read_on=dates_at(-since, today.as_of, usage),
        usage=usage,
        overdue=since > wait + 1e-9 * ahead.trusted_for,
        stale=(since > np.maximum(ahead.trusted_for, due_in)) & ~again,
        doubted=doubted["row"].notna().to_numpy(),
        doubted_reading=doubted["reading"].to_numpy(),
        risk=risk_within(np.maximum(since, due_in)),
        risk_if_left=risk_within(since + horizon),
    )


def _part_columns(parts: _Present, sign: float) -> PartColumns:
    reading, failed = parts.latest["reading"].to_numpy(), parts.failed
    return PartColumns(
        time=parts.latest["time"].to_numpy(float),
        reading=reading,
        expected=reading + sign * np.where(failed, 0, parts.likeliest - parts.worn),
        limit=reading + sign * parts.margin,
        worn=np.where(failed, parts.worn, parts.likeliest),
        extra=parts.spare,
        has_no_fault=shows_no_fault(parts.outlook.scenario, parts.likeliest) & ~failed,
        repairs=parts.repairs,
        age=parts.ages,
        age_is_known=parts.age_is_known,
        pace_centre=parts.pace.centre,
        pace_width=parts.pace.width,
    )


def make_plan(
    readings: Readings,
    scenario: Scenario,
    policy: Policy,
    today: Today,
    noise: float = 0.0,
    places: Places | None = None,
    own: OwnIntervals | None = None,
    extra: "pd.Series[float] | None" = None,
) -> Plan:
    """`extra` is how much more each unit can wear than the scenario's part, if units differ."""
    readings, renewed = with_parts_fitted_since(readings)
    latest = readings.points.drop_duplicates("unit", keep="last")
    names = latest["unit"].astype(str)
    assets = readings.units.set_index("unit")["asset"][names].to_numpy()
    present = following = scenario.wear.pace
    if places:
        tables = (places.present_part, places.next_part)
        present, following = (Pace(*table.reindex(assets).to_numpy().T) for table in tables)
    parts = _present_parts(readings, latest, scenario, noise, present, extra)
    classes = np.asarray(own.classes.reindex(assets) if own else np.zeros(len(names)), np.intp)
    if isinstance(policy, Inspect):
        interval = intervals_at(policy, own, classes, (parts.worn - parts.spare).clip(min=0))
        ahead, horizon = _under_inspection(policy, readings, parts, interval), policy.intervals[-1]
    else:
        ahead, horizon = _by_age(policy, parts.outlook, parts.ages), horizon_by_age(scenario)
    job = _job_columns(readings, parts, ahead, today, horizon)
    lives = {
        name: np.select(
            [parts.failed, job["stale"]], [0, np.nan], parts.outlook.life_quantile(share)
        )
        for name, share in LIFE_SHARES.items()
    }
    place = {
        "unit": assets,
        "point": names.to_numpy(),
        "is_renewed": (names.isin(renewed) | (latest["column"] == NEW_PART)).to_numpy(),
        "next_centre": following.centre,
        "next_width": following.width,
        "class": classes,
    }
    points = pd.DataFrame({**place, **job, **_part_columns(parts, readings.gauge.sign), **lives})
    usual = None if np.isnan(job["usage"]).any() else float(np.median(job["usage"]))
    jobs = ranked(points, readings.gauge)
    return Plan(jobs, policy, own, today.as_of, usual, horizon, most_repairs=scenario.repairs)


def horizon_by_age(scenario: Scenario) -> float:
    """With no interval to go by, risks are ranked over about a quarter of a life."""
    return significant(scenario.whole_life / 4, 1)
