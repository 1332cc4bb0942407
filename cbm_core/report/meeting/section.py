"""One finding of the meeting pack, with its charts and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from cbm_core.report.drawing.chart import AnyChart

# The topics that a manager reads, in order. The rest follow in an appendix.
MAIN_PART = (
    *("Results", "Side by side", "Warnings", "Repairs", "Plant", "Line", "Shutdown"),
    *("Plant record", "Schedule", "Record", "Plan", "Weibull", "Fit", "Cost against age"),
    *("Cost surface", "With a gauge", "Cost against risk", "Strategies", "Comparison"),
    *("How sure", "Sensitivity"),
)


@dataclass(frozen=True, eq=False)
class Section:
    finding: str  # Its title.
    topic: str  # Also its sheet in the workbook.
    sentences: Sequence[str] = ()
    charts: Sequence[AnyChart] = ()
    table: pd.DataFrame | None = None
    figures: dict[str, str] = field(default_factory=dict)  # For the HTML report, which has room.
    data: Sequence[pd.DataFrame] = ()  # Too much for a page; for the workbook.
    exact: bool = False  # Whether the table's numbers are written in full.
    is_narrow: bool = False  # Whether the table leaves room for the sentences beside it.
    is_excerpt: bool = False  # Whether the table is only the top of the data.
    table_sheet: str = ""  # The table's own sheet, if the topic's is for the data.

    @property
    def in_appendix(self) -> bool:
        return self.topic not in MAIN_PART


def said(*sentences: str) -> list[str]:
    return [text for text in sentences if text]
