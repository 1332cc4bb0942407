"""The answers on Describe your machine, and how they are saved."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field
from typing import Any

from cbm_core.cases.describing import Description
from cbm_core.errors import InputError, Note, quoted, refusing_cleanly
from cbm_core.inputs.parameters import Pairs
from cbm_core.model.policy import Inspect
from cbm_core.model.wear import Wear

BLANK: dict[str, Any] = {"new_reading": 0.0}


@dataclass
class Draft:
    answers: dict[str, Any]
    dataset: str = ""  # The readings whose fit it holds.
    gave: dict[str, Any] | None = None  # The inputs that it last led to.
    first: dict[str, Any] = field(default_factory=dict)  # The answers before this round of edits.
    waiting: bool = False  # A fit was chosen, and its questions are still open.
    tried: bool = False  # An answer was asked for, so open questions are marked.
    is_new: bool = False  # It is for another machine, and takes nothing from the present one.
    behind: "Draft | None" = None  # Then, the present machine's own.
    unfolded: set[str] = field(default_factory=set)  # Sections that were opened to show a problem.

    @classmethod
    def settled(cls, answers: dict[str, Any], dataset: str, inputs: Mapping[str, Any]) -> "Draft":
        """Answers that have led to these inputs, with no edit since."""
        return cls(answers, dataset, dict(inputs), dict(answers))

    @property
    def began_blank(self) -> bool:
        return self.first.keys() <= BLANK.keys()

    @property
    def edits_a_machine(self) -> bool:
        """Whether it began from one that was described. Only such answers have their units."""
        return "time_unit" in self.first


def _pairs(saved: Any) -> Pairs:
    return tuple((float(first), float(second)) for first, second in saved)


# The answers that are more than a number or a word, and how each is made from its JSON.
_COMPOUND: dict[str, Callable[[Any], Any]] = {
    "fitted": lambda saved: Wear(
        float(saved[0]), float(saved[1]), _pairs(saved[2]), float(saved[3])
    ),
    "schedule": lambda saved: Inspect(*saved),
    "warnings": lambda saved: tuple(Note(str(code), str(text)) for code, text in saved),
    "own_curve": _pairs,
    "filled_in": lambda saved: {
        name: (given, origin) for name, (given, origin) in dict(saved).items()
    },
}


def saved_form(draft: Draft, inputs: Mapping[str, Any]) -> dict[str, Any]:
    content = {
        "answers": draft.answers,
        "first": draft.first,
        "dataset": draft.dataset,
        "is_current": draft.gave == inputs,
        "waiting": draft.waiting,
        "is_new": draft.is_new,
        "behind": draft.behind and saved_form(draft.behind, inputs),
    }
    saved: dict[str, Any] = json.loads(json.dumps(content, default=astuple))
    return saved


def on_other_readings(form: Any, old: str, new: str) -> Any:
    """A saved form, with the fit that it holds moved from one file of readings to another."""
    if not form:
        return form
    dataset = new if form["dataset"] == old else form["dataset"]
    return {**form, "dataset": dataset, "behind": on_other_readings(form["behind"], old, new)}


@refusing_cleanly("The form's answers are damaged.")
def draft_from(saved: Any, inputs: Mapping[str, Any]) -> Draft:
    answers, first = (
        {name: _answer(name, value) for name, value in dict(saved[part]).items()}
        for part in ("answers", "first")
    )
    Description(answers)  # It fails on an answer of the wrong kind.
    behind = saved["behind"] and draft_from({**saved["behind"], "behind": None}, inputs)
    gave = dict(inputs) if saved["is_current"] else None
    waiting, is_new = bool(saved["waiting"]), bool(saved["is_new"])
    return Draft(answers, str(saved["dataset"]), gave, first, waiting, False, is_new, behind)


def _answer(name: str, saved: Any) -> Any:
    if name in _COMPOUND and saved is not None:
        return _COMPOUND[name](saved)
    if isinstance(saved, list | dict) or (isinstance(saved, float) and not math.isfinite(saved)):
        raise InputError(f"The form's answer {quoted(name)} is damaged.")
    return saved
