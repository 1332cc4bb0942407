"""Simulated readings for the illustrative examples, and a template for the user's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.cases.examples import CONVEYOR_BELT, CUTTING_TOOL, PUMP
from cbm_core.model.wear import Wear

TEMPLATE = (
    "Unit,Running hours,Wear (mm)\r\n"
    "Pump A,0,0\r\nPump A,500,0.21\r\nPump A,1100,0.58\r\nPump A,1500,0.69\r\n"
    "Pump B,0,0\r\nPump B,450,0.33\r\nPump B,1000,0.52\r\nPump B,1600,0.97\r\n"
)


@dataclass(frozen=True)
class Sample:
    case: Case
    unit: str
    headings: tuple[str, str]  # Of the time and of the reading.
    interval: float
    noise: float
    decimals: int
    seed: int

    @property
    def limit(self) -> float:
        return self.case.gauge.reading(self.case.scenario.failure_threshold)

    @cached_property
    def csv(self) -> bytes:
        random, scenario = np.random.default_rng(self.seed), self.case.scenario
        process, rows = Wear.of(scenario), []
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
                step = round(self.interval * random.uniform(0.7, 1.3), 1)
                time, wear = time + step, wear + process.draw(random, step, 1).item()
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
