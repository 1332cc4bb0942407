"""The fit of the user's readings, and whether the scenario was made from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cbm_core.advice.choice import Advice
from cbm_core.cases.machine import Adopted, Machine
from cbm_core.errors import InputError
from cbm_core.fleet.evidence import Evidence
from cbm_core.inputs.numbers import listed
from cbm_core.library.dataset import Dataset
from cbm_core.library.refitting import lost_to_the_fit, with_fit
from cbm_core.report.evidence.fit_account import doubt_in_words, why_not_an_age
from cbm_core.studies.certainty import Certainty, an_age_might_do, certainty_of
from cbm_core.ui import show, state


def of(dataset: Dataset) -> Evidence:
    with show.progress("Fitting the wear…") as report:
        return dataset.evidence(report)


def is_taken() -> bool:
    """Whether the open machine goes by its readings, though its sliders may have moved since."""
    log = state.tab().machine.log
    return bool(log and log.in_use)


def in_use() -> Evidence | None:
    """None while there is no case to hold against the readings."""
    with suppress(InputError):
        if is_taken() and (gauge := state.case().gauge):
            found = of(state.dataset())
            # Another choice of columns, or another release, may read the file the other way up.
            theirs = found.parts.gauge
            if (theirs.falls, theirs.from_limit) == (gauge.falls, gauge.from_limit):
                return found
    return None


def ranges(found: Evidence, advice: Advice) -> Certainty:
    def work() -> Certainty:
        with show.progress("Working out what the uncertainty in the wear costs…") as report:
            return certainty_of(advice, found.fit, report)

    return state.dataset().remembered("ranges", (found, advice.case), work)


def say_what_the_doubt_costs(found: Evidence | None, advice: Advice) -> None:
    if found and found.describes(advice.case.scenario):
        with suppress(InputError):
            sure = ranges(found, advice)
            is_tempting = state.dataset().remembered(
                "age", sure, lambda: an_age_might_do(advice, sure, found.fit.wear)
            )
            why_not = why_not_an_age(advice) if is_tempting else ""
            show.lines([*doubt_in_words(sure, advice.case), why_not])


def taking(dataset: Dataset) -> Callable[[Adopted | None], None]:
    """For a button that gives the open machine this fit, and perhaps a new schedule with it."""
    edit = state.editing(is_a_fact=True)

    def editor(machine: Machine, schedule: Adopted | None) -> Machine:
        if machine.log is None or machine.log != dataset.log(machine.log.in_use):
            raise InputError("The readings were changed meanwhile, so the fit was not taken.")
        state.session().expect(confirmed := dataset.as_confirmed())
        fitted = with_fit(machine, confirmed)
        if lost := lost_to_the_fit(machine, fitted):
            state.tab().told.append(
                f"The readings are in other units, so these were cleared: {listed(lost)}. Enter "
                "them again, or press Undo."
            )
        return replace(fitted, adopted=schedule or fitted.adopted)

    return lambda schedule: edit(lambda machine: editor(machine, schedule))
