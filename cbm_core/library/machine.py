"""A machine as it is kept, and two tabs' edits of one as a single machine."""

import secrets
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from cbm_core.cases.case import MAX_NAME_LENGTH, Case
from cbm_core.cases.files import case_from, content_of
from cbm_core.cases.values import assemble, flatten
from cbm_core.errors import InputError, quoted
from cbm_core.inputs.documents import FORMAT_VERSION
from cbm_core.library.drafts import draft_from
from cbm_core.library.logs import Log, log_from


@dataclass(frozen=True)
class Machine:
    case: Case
    log: Log | None = None
    form: Mapping[str, Any] | None = None  # See `saved_form`.
    is_described: bool = True  # If not, it has only been begun, and the case is another's.

    @property
    def title(self) -> str:
        begun = self.log.name if self.log else "A new machine"
        return self.case.name if self.is_described else f"{begun} (not yet described)"

    def named(self, name: str) -> "Machine":
        return replace(self, case=replace(self.case, name=name))

    def content(self) -> dict[str, Any]:
        parts = {"readings": self.log and asdict(self.log), "form": self.form}
        return content_of(self.case) | parts | {"is_described": self.is_described}


def new_id() -> str:
    return secrets.token_hex(8)


def machine_from(content: object, version: int = FORMAT_VERSION) -> Machine:
    if not isinstance(content, dict):
        raise InputError(f"Expected a machine, but found {quoted(content)}.")
    given = dict(content)
    log, form = given.pop("readings", None), given.pop("form", None)
    is_described = given.pop("is_described", True) is not False
    case = case_from(given, "the machine", version)
    if form is not None:
        draft_from(form, {})
    return Machine(case, None if log is None else log_from(log), form, is_described)


def free_name(wanted: str, taken: Collection[str]) -> str:
    name, count = wanted, 1
    while name in taken:
        suffix = f" ({(count := count + 1)})"
        name = wanted[: MAX_NAME_LENGTH - len(suffix)] + suffix
    return name


def merged(base: Machine, mine: Machine, theirs: Machine) -> Machine | None:
    """Their edits with mine on top, or None if the two cannot make one machine."""
    log = theirs.log if mine.log == base.log else mine.log
    if base.log not in (mine.log, theirs.log):
        if (
            not (base.log and mine.log and theirs.log)
            or len({base.log.file, mine.log.file, theirs.log.file}) > 1
        ):
            return None
        log = replace(
            mine.log, choices=_on_top(base.log.choices, mine.log.choices, theirs.log.choices)
        )
    inputs = _on_top(flatten(base.case), flatten(mine.case), flatten(theirs.case))
    inputs["origins"] = _on_top(base.case.origins, mine.case.origins, theirs.case.origins)
    try:
        case = assemble(inputs)
    except InputError:
        return None
    form = theirs.form if mine.form == base.form else mine.form
    return Machine(case, log, form, mine.is_described or theirs.is_described)


def _on_top(
    base: Mapping[str, Any], mine: Mapping[str, Any], theirs: Mapping[str, Any]
) -> dict[str, Any]:
    kept = {name: value for name, value in theirs.items() if name in mine or name not in base}
    return kept | {n: value for n, value in mine.items() if n not in base or value != base[n]}
