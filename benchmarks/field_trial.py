"""Advice from a few parts, followed on the others: python -m benchmarks.field_trial [FILE LIMIT]

FILE is any log whose parts were all read from new until past LIMIT, a gauge reading. With no
arguments the trial runs on those of three public fleets that are at hand, and on simulated ones.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.targets import report
from cbm_core import Scenario, advise, fit_wear, optimize_schedule, read_readings
from cbm_core.model.arrays import Floats
from cbm_core.model.cost_terms import Totals, total_cost
from cbm_core.model.evaluation import outcome_of
from cbm_core.model.policy import FixedAge, Inspect, Policy
from cbm_core.model.wear import Wear
from cbm_core.readings.opening.files import Source
from cbm_core.simulation.sampling import milestones_of, run_through

COSTS: dict[str, Any] = {"inspection_cost": 0.02, "preventive_cost": 1, "corrective_cost": 10}
READINGS_IN_A_LIFE, DRAWS = 12, 12
PUBLIC = Path(__file__).parents[2] / "shared" / "readings"
# Each fleet's limit, and over how many readings its true wear is a mean.
FLEETS = {"GaAsLaser.csv": (6, 1), "AlloyA.csv": (1.26, 1), "pouch_cells.csv": (0.89, 9)}
# By the number of known parts: the most failures met, and the most cost, for each policy.
TARGETS = {
    4: {"advice": (0.012, 1.25), "schedule": (0.022, 1.21)},
    10: {"advice": (0.008, 1.19), "schedule": (0.012, 1.11)},
}


class Part(NamedTuple):
    times: Floats
    read: Floats  # The wear as the gauge showed it.
    true: Floats  # It never goes back.


@dataclass(frozen=True)
class Fleet:
    parts: Sequence[Part]
    failure: float

    @classmethod
    def read(cls, source: Source, limit: float, smoothing: int = 1) -> "Fleet":
        readings = read_readings(source)
        failure, parts = float(readings.gauge.wear(limit)), []
        for _, run in readings.points.groupby("run"):
            true = run["wear"].rolling(smoothing, center=True, min_periods=1).mean().cummax()
            times = run["time"].to_numpy(float)
            if true.iloc[-1] >= failure:
                parts.append(Part(times - times[0], run["wear"].to_numpy(), true.to_numpy()))
        return cls(parts, failure)

    @classmethod
    def drawn(cls, wear: Wear, failure: float, count: int, random: np.random.Generator) -> "Fleet":
        parts, steps = [], 3 * READINGS_IN_A_LIFE
        for pace in wear.draw_paces(random, count):
            gap = failure / wear.rate / pace / READINGS_IN_A_LIFE
            worn = wear.bent(np.append(0, wear.draw(random, gap * pace, steps).cumsum()))
            parts.append(Part(gap * np.arange(steps + 1), worn, worn))
        return cls(parts, failure)

    def reached(self, worn: float) -> Floats:
        """When each part got there, between its readings."""
        return np.array([np.interp(worn, part.true, part.times) for part in self.parts])

    def log(self) -> bytes:
        """Each part, read about a dozen times until it is past the limit."""
        rows = ["part,time,wear"]
        for name, part in enumerate(self.parts):
            end = int(np.argmax(part.true >= self.failure))
            places = np.unique(np.linspace(0, end, READINGS_IN_A_LIFE + 1).round().astype(int))
            rows += [f"P{name},{part.times[n]:.9g},{part.read[n]:.9g}" for n in places]
        return "\n".join(rows).encode()

    def scenario(self, likeliest: bool = False) -> Scenario:
        """For a machine that stops, as the automatic fit of the log describes its wear."""
        named: dict[str, Any] = {"unit": "part", "time": "time", "value": "wear"}
        readings = read_readings(self.log(), **named, new_reading=0, replacement_drop=np.inf)
        fit = fit_wear(readings, "auto")
        wear = fit.wear.fields if likeliest else fit.predictive
        return Scenario(**wear, **COSTS, failure_threshold=self.failure, failure_stops=True)

    def follow(self, policy: Policy, scenario: Scenario) -> tuple[float, float]:
        """The share of the parts that fail, and the cost rate."""
        reached = {worn: self.reached(worn) for worn in milestones_of(scenario, policy)}
        runs = run_through(scenario, policy, reached)
        cost = total_cost(scenario, runs.totals(scenario)).sum() / runs.length.sum()
        return float(runs.failed.mean()), float(cost)

    def least_cost(self, scenario: Scenario) -> float:
        """That of the best fixed interval or age, chosen in hindsight."""
        lives = self.reached(self.failure)
        least = self.follow(FixedAge(0.999 * lives.min()), scenario)[1]
        intervals = lives.mean() * np.geomspace(0.02, 1, 80)[:, None]
        for threshold in np.linspace(0, self.failure, 60):
            looks = np.maximum(np.ceil(self.reached(threshold) / intervals), 1)
            failed = looks * intervals >= lives
            cost = total_cost(scenario, Totals(looks - failed, 1.0 - failed, 1.0 * failed))
            time = np.minimum(looks * intervals, lives)
            least = min(least, float((cost.sum(axis=1) / time.sum(axis=1)).min()))
        return least


class Result(NamedTuple):
    """Costs are over the least possible."""

    failures_promised: float
    failures_met: float
    cost_promised: float
    cost_met: float

    def __str__(self) -> str:
        failures = (
            f"{100 * self.failures_promised:.1f} % promised, {100 * self.failures_met:.1f} % met"
        )
        return (
            f"failures {failures}; cost {self.cost_promised:.3f} promised, {self.cost_met:.3f} met"
        )


def mean_of(results: Iterable[Result]) -> Result:
    return Result(*np.mean(list(results), axis=0).tolist())


def trial(
    fleet: Fleet, known: int, draws: int = DRAWS, likeliest: bool = False, seed: int = 0
) -> dict[str, Result]:
    random, found = np.random.default_rng(known + 100 * seed), defaultdict(list)
    for _ in range(draws):
        parts = [fleet.parts[place] for place in random.permutation(len(fleet.parts))]
        scenario = replace(fleet, parts=parts[:known]).scenario(likeliest)
        others, advice, table = (
            replace(fleet, parts=parts[known:]),
            advise(scenario),
            optimize_schedule(scenario),
        )
        least = others.least_cost(scenario)
        for name, policy, promise in (
            ("advice", advice.policy, advice.outcome),
            ("schedule", Inspect(table.steps, table.threshold), table),
        ):
            failures, cost = others.follow(policy, scenario)
            promised = promise.cost_rate / least
            found[name].append(
                Result(promise.failure_probability, failures, promised, cost / least)
            )
    return {name: mean_of(results) for name, results in found.items()}


def simulated_trial(known: int, draws: int, likeliest: bool = False, seed: int = 0) -> Result:
    """Spreads from 0.05 to 0.4. The truth is known, so the advice is costed under it."""
    random, results = np.random.default_rng(known + 100 * seed), []
    for spread in np.linspace(0.05, 0.4, draws):
        wear = Wear.with_scatter(1, random.uniform(0.05, 0.2), (), spread)
        scenario = Fleet.drawn(wear, 1, known, random).scenario(likeliest)
        truth, advice = replace(scenario, **wear.fields), advise(scenario)
        met, least = outcome_of(truth, advice.policy), advise(truth).outcome.cost_rate
        failures = (advice.outcome.failure_probability, met.failure_probability)
        results.append(Result(*failures, advice.outcome.cost_rate / least, met.cost_rate / least))
    return mean_of(results)


def measure(fleets: Mapping[str, Fleet], draws: int, likeliest: bool, seed: int) -> Iterator[bool]:
    for known, targets in TARGETS.items():
        found = {
            n: trial(f, known, draws, likeliest, seed)
            for n, f in fleets.items()
            if len(f.parts) > known + 2
        }
        for policy, (failures, cost) in targets.items() if found else ():
            for name, results in found.items():
                print(f"     {name}, {known} parts, {policy}: {results[policy]}")
            mean, name = mean_of(one[policy] for one in found.values()), f"{known} parts, {policy}"
            yield report(
                f"{name}: failures (%)", 100 * mean.failures_met, str(mean), most=100 * failures
            )
            yield report(f"{name}: cost", mean.cost_met, "over the best in hindsight", most=cost)
            miss = 100 * abs(mean.cost_promised / mean.cost_met - 1)
            yield report(f"{name}: promise missed by (%)", miss, "of the cost met", most=10)


def measure_simulated(likeliest: bool, seed: int) -> Iterator[bool]:
    for known, cost in ((3, 1.06), (10, 1.025)):
        mean, name = simulated_trial(known, 120, likeliest, seed), f"simulated, {known} parts"
        ratio = mean.failures_met / mean.failures_promised
        yield report(f"{name}: failures out by a factor", max(ratio, 1 / ratio), str(mean), most=2)
        yield report(f"{name}: cost", mean.cost_met, "over the true optimum", most=cost)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("limit", nargs="?", type=float)
    parser.add_argument("--smoothing", type=int, default=1, help="readings in a mean of true wear")
    parser.add_argument("--draws", type=int, default=DRAWS)
    parser.add_argument("--seed", type=int, default=0, help="for other draws")
    parser.add_argument("--likeliest", action="store_true", help="decide without the doubt")
    given = parser.parse_args()
    threadpool_limits(1)
    if given.file:
        if given.limit is None:
            parser.error("Give the reading at which a part has failed.")
        fleet = Fleet.read(given.file, given.limit, given.smoothing)
        if len(fleet.parts) <= min(TARGETS) + 2:
            parser.error(f"Only {len(fleet.parts)} parts reach that limit, which is too few.")
        return all([*measure({given.file.name: fleet}, given.draws, given.likeliest, given.seed)])
    public = {n: Fleet.read(PUBLIC / n, *how) for n, how in FLEETS.items() if (PUBLIC / n).exists()}
    if absent := sorted({*FLEETS} - {*public}):
        print(f"Not measured: {', '.join(absent)}, missing from {PUBLIC}. See docs/fitting.md.")
    return all(
        [
            not absent,
            *measure(public, given.draws, given.likeliest, given.seed),
            *measure_simulated(given.likeliest, given.seed),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
