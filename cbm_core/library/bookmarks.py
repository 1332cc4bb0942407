"""Which of an owner's machines a link is to, and how the link differs from it."""

from collections.abc import Mapping
from dataclasses import replace

from cbm_core.cases.case import Case
from cbm_core.cases.examples import EXAMPLES
from cbm_core.cases.importing import brought_to, machine_of
from cbm_core.cases.links import Link
from cbm_core.cases.machine import Machine
from cbm_core.cases.resolving import resolve
from cbm_core.library.differences import differences
from cbm_core.library.edits import Edit, between
from cbm_core.model.scenario import DEFAULTS

_LEAST_SHARED = 3  # Numbers in common. Two machines of one name could share fewer by chance.


def machine_for(link: Link, held: Mapping[str, Machine]) -> Machine | None:
    if link.key in held or link.machine is None:
        return held.get(link.key)
    if not isinstance(linked := resolve(link.machine), Case) or linked.name in EXAMPLES:
        return None
    for example in EXAMPLES.values():
        if linked.name == example.as_what_if.name:
            return machine_of(example)
    # Links before version 4 have no id, and their machine may have been renamed or edited since.
    candidates = [one for one in held.values() if not link.key or one.name == linked.name]
    candidates.sort(key=lambda one: (one.name != linked.name, one.in_bin))
    for machine in candidates:
        if isinstance(own := resolve(machine), Case):
            is_the_same = replace(own, name=linked.name) == linked
            if is_the_same or (not link.key and _is_an_earlier_state(linked, own)):
                return machine
    return None


def _is_an_earlier_state(linked: Case, own: Case) -> bool:
    numbers = {n: v for n, v in vars(linked.scenario).items() if isinstance(v, float)}
    shared = [n for n, v in numbers.items() if v == getattr(own.scenario, n) != DEFAULTS.get(n)]
    is_named_alike = (own.name, own.units.time) == (linked.name, linked.units.time)
    return is_named_alike and len(shared) >= _LEAST_SHARED


def tried_in(link: Link, own: Machine) -> Edit:
    if not (link.case and link.machine):
        return ()
    has_its_answers = link.key or own.name in EXAMPLES
    linked = link.machine if has_its_answers else brought_to(link.case, own)
    linked = replace(
        linked,
        id=own.id,
        name=own.name,
        log=own.log,
        orders=own.orders,
        events=own.events,
        promise=own.promise,
        line=own.line,
        line_rule=own.line_rule,
    )
    return between(own, linked) if differences(own, linked) else ()
