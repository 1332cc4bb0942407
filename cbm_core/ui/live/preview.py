"""The board as it would be with one slider moved. The request holds all that is needed for it."""

import time
from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import Any

from cbm_core.advice.choice import Advice, advice_for, advice_or_none
from cbm_core.cases.answers import NUMBERS, READING_FOR
from cbm_core.cases.editing import turned
from cbm_core.cases.links import from_query, to_query
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import case_of
from cbm_core.errors import InputError, for_screen, refusing_cleanly
from cbm_core.inputs.numbers import TYPED_DIGITS, significant
from cbm_core.inputs.parameters import checked_number
from cbm_core.model.policy import Inspect
from cbm_core.progress import stopped_by
from cbm_core.report.drawing.plotly_figure import Look, as_json, figure_parts
from cbm_core.studies.landscape import SIZE, View, landscape
from cbm_core.studies.tradeoffs import tried_policy
from cbm_core.ui.live.board import HEATMAP_HEIGHT, MEASURES, Board, board_of, reason_html

# Seconds of the thread's own time. A full solve that takes longer no longer feels like following.
_PATIENCE, _PATIENCE_IF_ROUGH = 0.35, 4.0
_ROUGH_SIZE = 20


class TooSlowError(Exception):
    """The solve was given up."""


@dataclass(frozen=True)
class Scene:
    """What the page shows. The browser holds it, and sends it back with each move."""

    machine: Machine
    baseline: Machine | None
    view: View | None  # None where the wear cannot be measured.
    star: Inspect  # A rough search starts from it.
    measure: str
    tried: tuple[float, float] | None
    look: Look

    def as_json(self) -> dict[str, Any]:
        machines = (self.machine, self.baseline)
        return {
            "links": [to_query(case_of(one), one) for one in machines if one],
            "view": self.view and astuple(self.view),
            "star": (self.star.interval, self.star.threshold),
            "measure": self.measure,
            "tried": self.tried,
            "look": self.look,
        }

    @classmethod
    def from_json(cls, given: Any) -> "Scene":
        def pair(ends: Any) -> tuple[float, float]:
            low, high = (checked_number(end, "A number") for end in ends)
            return low, high

        links = (from_query({n: [text] for n, text in one.items()}) for one in given["links"][:2])
        machine, *others = (link.machine for link in links if link and link.machine)
        view = None
        if given["view"] is not None:
            *ranges, risk = given["view"]
            intervals, thresholds, costs = map(pair, ranges)
            view = View(intervals, thresholds, costs, checked_number(risk, "A risk"))
        zoom, dark, narrow = given["look"]
        return cls(
            machine,
            others[0] if others else None,
            view,
            Inspect.every(*pair(given["star"])),
            given["measure"] if given["measure"] in MEASURES else "cost_rate",
            given["tried"] and pair(given["tried"]),
            Look(checked_number(zoom, "The zoom"), bool(dark), bool(narrow)),
        )


@refusing_cleanly("This is not a request for a preview.")
def preview(request: Any) -> str:
    """As JSON. A value that gives no advice is answered with the reason."""
    scene, name = Scene.from_json(request["scene"]), request["dial"]
    answer = NUMBERS[READING_FOR.get(name, name)].name
    value = significant(checked_number(request["value"], "The value"), TYPED_DIGITS)
    try:
        board, is_rough = _as_exactly_as_time_allows(scene, answer, value, bool(request["rough"]))
    except InputError as problem:
        return as_json(
            {"headline": "No advice at this value", "summary": reason_html(for_screen(problem))}
        )
    figure = figure_parts(board.heatmap, HEATMAP_HEIGHT, scene.look)
    return as_json(
        {"headline": board.headline, "summary": board.summary, "rough": is_rough, "figure": figure}
    )


def _as_exactly_as_time_allows(
    scene: Scene, answer: str, value: float, is_rough: bool
) -> tuple[Board, bool]:
    case = case_of(turned(scene.machine, answer, value))
    baseline = advice_or_none(case_of(scene.baseline)) if scene.baseline else None

    def drawn(advice: Advice, size: int) -> Board:
        trial = tried_policy(case, scene.tried)
        around = landscape(advice, scene.view, size) if case.scenario.can_inspect else None
        return board_of(advice, around, scene.measure, trial, baseline)

    if not is_rough:
        try:
            with stopped_by(_deadline(_PATIENCE)):
                return drawn(advice_for(case), SIZE), False
        except TooSlowError:
            pass
    with stopped_by(_deadline(_PATIENCE_IF_ROUGH)):
        return drawn(advice_for(case, near=scene.star), _ROUGH_SIZE), True


def _deadline(seconds: float) -> Callable[[], None]:
    end = time.thread_time() + seconds

    def check() -> None:
        if time.thread_time() > end:
            raise TooSlowError

    return check
