"""An edit as a small value: what it changes in which machines, from what, to what."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from cbm_core.cases.answers import displaced_by
from cbm_core.cases.machine import Machine
from cbm_core.library.documents import content_of, machine_from
from cbm_core.library.logs import log_from

_BY_NAME = ("answers", "origins")  # Each of their entries is a fact of its own.
_WHOLE = "whole"  # A condition, and no change: the digest of everything in the machine.


class Change(NamedTuple):
    machine: str
    fact: str  # Such as "name", "readings" or "answers/life".
    before: Any  # As JSON. None if there was none.
    after: Any


Edit = tuple[Change, ...]


def _facts(machine: Machine) -> dict[str, Any]:
    facts = content_of(machine)
    events = zip(machine.events, facts.pop("events", ()), strict=True)
    facts |= {f"events/{event.key}": content for event, content in events}
    for part in _BY_NAME:
        facts |= {f"{part}/{name}": value for name, value in facts.pop(part, {}).items()}
    return facts


def between(before: Machine, after: Machine) -> Edit:
    if before == after:
        return ()
    old, new = _facts(before), _facts(after)
    changed = (fact for fact in old | new if old.get(fact) != new.get(fact))
    return tuple(Change(after.id, fact, old.get(fact), new.get(fact)) for fact in changed)


def as_it_stands(machine: Machine) -> Change:
    """For the edit that brings a machine. To undo it would bin what others have added since."""
    digest = _digest(_facts(machine))
    return Change(machine.id, _WHOLE, digest, digest)


def _digest(facts: dict[str, Any]) -> str:
    content = {name: fact for name, fact in facts.items() if name not in ("name", "in_bin")}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def applied(edit: Edit, machine: Machine) -> Machine:
    """To the machine as it now is, which keeps whatever the edit does not name."""
    facts = _facts(machine)
    own = [change for change in edit if change.machine == machine.id and change.fact != _WHOLE]
    for change in own:
        part, _, name = change.fact.partition("/")
        if part == "answers" and change.after is not None:
            facts |= {f"answers/{other}": None for other in displaced_by(name)}
    facts |= {change.fact: change.after for change in own}
    content: dict[str, Any] = {}
    for fact, value in facts.items():
        part, _, name = fact.partition("/")
        if value is not None:
            (content.setdefault(part, {}) if name else content)[name or part] = value
    return machine_from(content | {"events": list(content.get("events", {}).values())})


def opposite(edit: Edit) -> Edit:
    return tuple(change._replace(before=change.after, after=change.before) for change in edit)


def still_applies(edit: Edit, machine: Machine) -> bool:
    """Whether all that it would change in this machine is still as the edit found it."""
    facts = _facts(machine)
    facts[_WHOLE] = _digest(facts)
    return all(facts.get(one.fact) == one.before for one in edit if one.machine == machine.id)


def machines_in(edit: Edit) -> list[str]:
    return list(dict.fromkeys(change.machine for change in edit))


def files_in(edit: Edit) -> Iterator[str]:
    """Those that must be kept for it to be undone or done again."""
    for change in edit:
        for log in (change.before, change.after) if change.fact in ("readings", "orders") else ():
            yield from log_from(log, change.fact == "orders").files if log else ()
