"""The largest workbook, and the corners of the form's range: python -m benchmarks.longest_waits"""

import io
import itertools
import sys
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from multiprocessing import get_context

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.library import as_on_the_page, dated_file, peak_megabytes
from benchmarks.targets import medians, report, seconds
from cbm_core import PAPER_EXAMPLE, Scenario, fit_wear, read_readings
from cbm_core.advice.choice import advice_for
from cbm_core.cases.answers import SCATTER_RANGE
from cbm_core.cases.case import Case
from cbm_core.fleet.clock import Today
from cbm_core.fleet.evidence import Evidence
from cbm_core.fleet.planning import plan_for
from cbm_core.inputs.parameters import PARAMETERS
from cbm_core.inputs.units import Units
from cbm_core.model.wear import Wear
from cbm_core.report.exports.workbook import workbook
from cbm_core.report.meeting.content import build_report
from cbm_core.studies.findings import findings_for
from cbm_core.studies.landscape import landscape

UNITS, LIFE = 20_000, 75
MACHINE = Scenario(
    **Wear(1, 1).fields,
    failure_threshold=10,
    inspection_cost=150,
    preventive_cost=2500,
    corrective_cost=25000,
    failure_stops=True,
)
_SAMPLED_ROWS = 25_000


def largest_workbook() -> Iterator[bool]:
    with get_context("spawn").Pool(1) as pool:  # Making the log up takes more memory than using it.
        readings = read_readings(pool.apply(dated_file, (UNITS,)))
    evidence = Evidence("log.csv", readings, fit_wear(readings, "auto"), "auto")
    scenario = replace(MACHINE, **evidence.fit.predictive)
    case = Case("Belts", scenario, Units("day", "mm"), gauge=readings.gauge)
    planned, rows = plan_for(advice_for(case), evidence, Today(date(2024, 1, 1))), []

    def from_the_click() -> None:
        found = build_report(findings_for(case, [], evidence, planned))
        rows.append(max((table for one in found.sections for table in one.data), key=len))
        workbook(found)

    ours, peak = seconds(from_the_click), peak_megabytes()
    sample: pd.DataFrame = rows[0][:_SAMPLED_ROWS]
    by_cell = seconds(partial(sample.to_excel, io.BytesIO(), engine="xlsxwriter", index=False))
    floor = by_cell * len(rows[0]) / len(sample)
    detail = f"{ours:.0f} s against {floor:.0f} s"
    yield report("the workbook, over its readings by to_excel", ours / floor, detail, most=0.5)
    yield report("peak memory, MB", peak, "the whole process, with the log and the plan", most=500)


def corners() -> None:
    """There is no target. It prints how long the Optimise page waits for each."""
    (floor,) = medians(partial(as_on_the_page, replace(PAPER_EXAMPLE, model="exact")))
    spreads, found = (0, 0.02, 0.2, PARAMETERS["part_spread"].most), []
    faults = ((0, 0, 0), (0, 0.2, 0.1), (2 * LIFE, 0.2, 0.1))
    for scatter, spread, lead, (onset, error, miss) in itertools.product(
        SCATTER_RANGE, spreads, (0, LIFE / 10), faults
    ):
        wear = Wear.with_scatter(10, scatter / 100, (), spread).lasting(LIFE, 10)
        scenario = replace(MACHINE, **wear.fields, lead_time=lead, onset_time=onset)
        case = Case("Corner", replace(scenario, gauge_error=error, miss_chance=miss), Units("week"))
        about = f"scatter {scatter} %, spread {spread}, lead {lead}, onset {onset}, error {error}"
        found.append((seconds(partial(_optimise_page, case)), about))
    for taken, about in sorted(found, reverse=True)[:8]:
        print(f"     {taken / floor:,.0f} times the example ({taken:.1f} s): {about}")


def _optimise_page(case: Case) -> None:
    landscape(advice_for(case))


if __name__ == "__main__":
    threadpool_limits(1)  # As in the server.
    met = all([*largest_workbook()])
    corners()
    sys.exit(not met)
