"""The fit of the user's readings, and whether the scenario was made from it."""

from contextlib import suppress

from cbm_core.advice.choice import Advice
from cbm_core.cases.values import gauge_in
from cbm_core.errors import InputError
from cbm_core.fleet.evidence import Evidence
from cbm_core.library.dataset import Dataset
from cbm_core.model.wear import Wear
from cbm_core.report.fit_account import doubt_in_words, why_not_an_age
from cbm_core.studies.certainty import Certainty, an_age_might_do, certainty_of
from cbm_core.ui import show, state


def of(dataset: Dataset) -> Evidence:
    with show.progress("Fitting the wear…") as report:
        return dataset.evidence(report)


def is_in_use(evidence: Evidence) -> bool:
    """Whether the scenario was made from this fit, though its sliders may have moved since."""
    return _holds(evidence.wear, evidence) or is_in_use_as_saved(evidence)


def is_in_use_as_saved(evidence: Evidence) -> bool:
    """Whether it holds a fit from before readings were added, or by another release."""
    dataset, wear = state.dataset(), evidence.wear
    dataset.reopened_fit = dataset.reopened_fit or wear
    if dataset.saved_fit is None or wear != dataset.reopened_fit or _holds(wear, evidence):
        return False
    return _holds(dataset.saved_fit, evidence)


def _holds(process: Wear, evidence: Evidence) -> bool:
    current, wear = state.session(), process.fields
    inputs = current.inputs
    fitted = [name for name in wear if inputs["origins"].get(name) == "fitted"]
    # Another release may have read another new reading from the same file.
    same_gauge = gauge_in(inputs) == evidence.parts.gauge or (
        process is state.dataset().saved_fit and inputs["falls"] == evidence.readings.gauge.falls
    )
    from_here = {"wear_scale", "wear_shape"} & {*fitted} or (
        fitted and current.fitted_to == state.dataset().identity
    )
    return (
        bool(from_here)
        and same_gauge
        and not current.waiting
        and all(inputs[n] == wear[n] for n in fitted)
    )


def in_use() -> Evidence | None:
    with suppress(InputError):
        if (dataset := state.session().dataset) and is_in_use(found := of(dataset)):
            return found
    return None


def ranges(found: Evidence, advice: Advice) -> Certainty:
    def work() -> Certainty:
        with show.progress("Working out what the doubt in the wear costs…") as report:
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
