"""How two states of one machine differ, in the user's words."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cbm_core.cases.answers import CHOICES, LABELS, NUMBERS, displaced_by
from cbm_core.cases.dials import as_seen
from cbm_core.cases.machine import Adopted, Log, Machine
from cbm_core.cases.resolving import Description
from cbm_core.errors import quoted
from cbm_core.inputs.numbers import in_full, number, some_of

READINGS, JOBS, _NONE = "Readings", "Recorded jobs", "none"
_NOT_SEEN = ("wear_by", "scatter_by", "wear_timed_in", "reach", "dated")
_CHOICES_ON_A_LOG = {
    "set_aside": "Cells set aside",
    "put_back": "Cells put back",
    "replaced_at": "Replacements marked",
    "not_replaced_at": "Replacements unmarked",
    "as_of": "The plan's date",
}


class Difference(NamedTuple):
    what: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.what} from {self.before} to {self.after}"


def differences(before: Machine, after: Machine) -> list[Difference]:
    if before == after:
        return []
    old, new = Description(before), Description(after)
    found = [
        Difference("Name", quoted(before.name), quoted(after.name)),
        Difference("Place", *("the bin" if one.in_bin else "the list" for one in (before, after))),
    ]
    for name in {**before.answers, **after.answers}:
        # One that only gave way to another way of saying it is told of under that one.
        gave_way = name not in after.answers and {*displaced_by(name)} & {*after.answers}
        if before.answers.get(name) != after.answers.get(name) and not gave_way:
            found += [] if name in _NOT_SEEN else [_of_answer(name, old, new)]
    found.append(
        Difference("Adopted schedule", _schedule(before.adopted), _schedule(after.adopted))
    )
    promises = (
        f"that of {one.promise.day}, {quoted(one.promise.advice)}" if one.promise else _NONE
        for one in (before, after)
    )
    found.append(Difference("Adopted advice", *promises))
    found.append(Difference("Line", _line(before), _line(after)))
    if before.orders != after.orders:
        was, now = (_files_of(one.orders) for one in (before, after))
        found.append(
            Difference("Work orders or lives", was, f"{now}, read otherwise" if was == now else now)
        )
    if before.events != after.events:
        was, now = (f"{len(one.events):,}" for one in (before, after))
        found.append(Difference(JOBS, was, f"{now}, with corrections" if was == now else now))
    return [one for one in found if one.before != one.after] + _of_logs(before.log, after.log)


def in_words(found: Sequence[Difference]) -> str:
    return some_of([str(one) for one in found])


def _of_answer(name: str, old: Description, new: Description) -> Difference:
    def text(described: Description) -> str:
        value: Any = as_seen(name, described) if name in NUMBERS else described.shown(name)
        if value is None or value == ():
            return _NONE
        if name in NUMBERS:
            return in_full(value)
        if name == "wear_curve":
            return ", ".join(f"×{in_full(factor)} at {in_full(worn)}" for worn, factor in value)
        return quoted(CHOICES[name][1][value] if name in CHOICES else value)

    is_restated = old.shown(name) == new.shown(name)
    return Difference(LABELS[name], text(old), text(old if is_restated else new))


def _line(machine: Machine) -> str:
    if (terms := machine.line) is None:
        return _NONE
    facts = [f"a stop at {in_full(terms.stop_cost)}"]
    if terms.shutdown_weeks:
        facts.append(
            f"a shutdown every {in_full(terms.shutdown_weeks)} weeks from {terms.shutdown_day}"
        )
    if weeks := machine.line_rule.round_weeks if machine.line_rule else terms.round_weeks:
        facts.append(f"a round every {number(weeks)} weeks")
    if rule := machine.line_rule:
        facts.append(
            "levels of "
            + ", ".join("never" if one is None else number(one, 6) for one in rule.levels)
        )
    return f"{quoted(terms.name)} ({'; '.join(facts)})"


def _files_of(log: Log | None) -> str:
    return (
        some_of([quoted(name) for name in (log.name, *(one.name for one in log.added))])
        if log
        else _NONE
    )


def _schedule(adopted: Adopted | None) -> str:
    if adopted is None:
        return _NONE
    rows = "".join(f", {in_full(every)} from {in_full(start)}" for start, every in adopted.rows)
    return (
        f"“every {in_full(adopted.first_interval)}{rows}; change at {in_full(adopted.change_at)}”"
    )


def _of_logs(before: Log | None, after: Log | None) -> list[Difference]:
    if not (before and after and before.sources == after.sources):
        old, new = (quoted(log.name) if log else _NONE for log in (before, after))
        other = f"another version of {new}" if before and old == new else new
        return [Difference(READINGS, old, other)] if before or after else []

    def text(value: Any) -> str:
        if value in (None, []):
            return _NONE
        if isinstance(value, list):
            return some_of(
                [quoted(one) if isinstance(one, str) else f"row {one[0]}" for one in value]
            )
        return ("yes" if value else "no") if isinstance(value, bool) else quoted(value)

    old_choices, new_choices = ({**log.choices, "in_use": log.in_use} for log in (before, after))
    return [
        Difference(
            _CHOICES_ON_A_LOG.get(name, f"The readings' “{name.replace('_', ' ')}”"),
            text(old_choices.get(name)),
            text(new_choices.get(name)),
        )
        for name in old_choices | new_choices
        if old_choices.get(name) != new_choices.get(name)
    ]
