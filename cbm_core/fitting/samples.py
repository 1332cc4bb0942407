"""Simulated readings for the illustrative examples, and a template for the user's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.examples import CONVEYOR_BELT, CUTTING_TOOL, PUMP

TEMPLATE = """\
Unit,Date,Thickness (mm),Least allowed (mm),Remark
Pump A,2025-01-15,12.0,6,
Pump A,2025-04-14,10.7,6,
Pump A,2025-07-21,8.9,6,
Pump A,2025-10-13,7.2,6,
Pump A,2026-01-19,11.6,6,new liner
Pump A,2026-04-20,10.1,6,
Pump B,2025-02-17,12.0,6,
Pump B,2025-05-19,11.1,6,
Pump B,2025-08-25,9.2,6,
Pump B,2025-11-17,8.4,6,
Pump C,2025-03-24,10.3,6,
Pump C,2025-06-23,9.0,6,
Pump C,2025-09-22,7.1,6,
""".replace("\n", "\r\n")


@dataclass(frozen=True)
class Sample:
    case: Case
    unit: str
    headings: tuple[str, str]  # Of the time and of the reading.
    interval: float
    noise: float
    decimals: int
    seed: int

    @cached_property
    def csv(self) -> bytes:
        random, scenario = np.random.default_rng(self.seed), self.case.scenario
        process, rows = scenario.wear, []
        for number in range(1, 13):
            time = wear = 0.0
            stop = random.uniform(0.35, 1.0) * scenario.failure_threshold
            while True:
                reading = self.case.gauge.reading(wear) + random.normal(0, self.noise)
                rows.append(
                    (f"{self.unit} {number}", round(time, 1), round(reading, self.decimals))
                )
                if wear >= stop:
                    break
                gap = round(self.interval * random.uniform(0.7, 1.3), 1)
                time, wear = time + gap, wear + process.draw(random, gap, 1).item()
        return pd.DataFrame(rows, columns=[self.unit, *self.headings]).to_csv(index=False).encode()


SAMPLES = {
    "Cutting tools (simulated)": Sample(
        CUTTING_TOOL, "Tool", ("Hours", "Flank wear (µm)"), 1.5, 0, 1, 1
    ),
    "Slurry pumps (simulated)": Sample(PUMP, "Pump", ("Days", "Impeller wear (mm)"), 25, 0, 4, 4),
    "Conveyor belts, with a noisy gauge (simulated)": Sample(
        CONVEYOR_BELT, "Belt", ("Weeks", "Cover thickness (mm)"), 4, 0.15, 1, 3
    ),
}
