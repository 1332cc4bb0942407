"""A few cycles of one machine, drawn finely enough to be charted."""

from dataclasses import dataclass

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.model.policy import Policy
from cbm_core.model.scenario import Scenario
from cbm_core.model.starts import repairs_after_a_job
from cbm_core.simulation.sampling import Runs, Sampler

MAX_INSPECTIONS_DRAWN = 60
_PATH_POINTS = 150


@dataclass(frozen=True, eq=False)
class CyclePath:
    """One cycle in calendar time. The wear ends with the run; `end` is when the stock is gone."""

    times: Floats
    wear: Floats
    inspected: Floats  # Times, thinned if there are too many to draw.
    failed: bool
    end: float


def simulate_history(scenario: Scenario, policy: Policy, cycles: int, seed: int) -> list[CyclePath]:
    sampler = Sampler.of(scenario, policy, seed)
    typical, paths, start = float(sampler.runs(200).length.mean()), [], 0.0
    repairs = np.zeros(1, int)
    for pace in sampler.wear.draw_paces(sampler.random, cycles):
        times, worn, run = _one_path(sampler.after_repairs(repairs.item()), pace, typical)
        repairs = repairs_after_a_job(repairs, run.failed > 0, scenario.repairs)
        length, paid = run.length.item(), run.inspections.item()
        shown = np.unique(np.linspace(1, paid, int(min(paid, MAX_INSPECTIONS_DRAWN))).round())
        counts = np.cumsum([0, *(leg.inspections.item() for leg in run.legs)])
        spans = np.cumsum([0, *((leg.inspections * leg.interval).item() for leg in run.legs)])
        inspected = np.interp(shown, counts, spans)
        drawn = np.unique([*times[times < length], *inspected, length])
        end = start + length * scenario.production_rate / scenario.demand_rate
        wear = sampler.wear.bent(np.interp(drawn, times, worn))
        paths.append(CyclePath(start + drawn, wear, start + inspected, run.failed.item() > 0, end))
        start = end
    return paths


def _one_path(sampler: Sampler, pace: float, typical: float) -> tuple[Floats, Floats, Runs]:
    """One part's straightened wear, drawn at many instants until its run is over."""
    if sampler.scenario.has_faults:  # Its wear is known only at its inspections.
        run, steps = sampler.stepped(1)
        times, worn = np.array(steps.trail).T
        return times, worn, run
    times, worn = np.zeros(1), sampler.wear.straightened([sampler.start.wear])
    targets, pace = sampler.milestones(1), pace * sampler.start.speed
    while True:
        gap = max(typical, times[-1]) / _PATH_POINTS
        gains = sampler.wear.draw(sampler.random, gap * pace, _PATH_POINTS)
        times = np.append(times, times[-1] + gap * np.arange(1, _PATH_POINTS + 1))
        worn = np.append(worn, worn[-1] + gains.cumsum())
        # What is not reached yet counts as reached later than all that is drawn.
        when = np.where(targets > worn[0], np.interp(targets, worn, times, right=2 * times[-1]), 0)
        run = sampler.run_through(when)
        if run.length.item() <= times[-1]:
            return times, worn, run
