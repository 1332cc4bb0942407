"""What a case rests on, beyond its own inputs: the readings and their fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cbm_core.cases.case import Case
from cbm_core.cases.resolving import beyond_readings
from cbm_core.errors import Note
from cbm_core.fitting.coverage import Coverage, coverage, poor_coverage
from cbm_core.fitting.fit import WearFit
from cbm_core.fitting.unknowns import MOST_SPREAD
from cbm_core.fleet.log_check import LogCheck, check_against_log, disagreement
from cbm_core.fleet.parts import as_parts, extra_by_asset, on_sizes
from cbm_core.fleet.places import Places, places_in
from cbm_core.inputs.numbers import counted, percent, significant
from cbm_core.model.gauge import Gauge
from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Wear
from cbm_core.readings.result import Readings

_WORTH_SAYING, _MANY_PARTS = 1.1, 30  # With more parts, there is little doubt left to allow for.


@dataclass(frozen=True, eq=False)
class Evidence:
    name: str
    readings: Readings
    fit: WearFit  # Of `parts`.
    asked: str  # The model that the user asked for.
    earlier_fit: Wear | None = None  # One that may still be in use, from before these readings.
    _checks: dict[tuple[Wear, float, float, Gauge], LogCheck | None] = field(default_factory=dict)

    @cached_property
    def parts(self) -> Readings:
        return as_parts(self.readings)

    @cached_property
    def coverage(self) -> Coverage | None:
        return coverage(self.fit.as_fitted(self.parts), self.fit)

    @cached_property
    def places(self) -> Places | None:
        are_alike = self.asked == "auto" and not self.fit.part_spread
        return None if are_alike else places_in(self.parts, self.fit)

    @cached_property
    def wear(self) -> Wear:
        """That of the next part, to as many digits as are worth showing in a box or a link."""
        wear = self.fit.next_part.wear
        curve = tuple((significant(worn, 6), significant(factor, 4)) for worn, factor in wear.curve)
        scale, shape = significant(wear.scale, 6), significant(wear.shape, 6)
        return Wear(scale, shape, curve, significant(wear.spread, 4))

    def describes(self, scenario: Scenario) -> bool:
        """Whether the scenario's wear is this fit's, with no slider moved since."""
        fitted = self.fit.next_part.wear
        ours, theirs = (np.array([w.scale, w.shape, w.spread]) for w in (fitted, scenario.wear))
        return np.allclose(ours, theirs, rtol=1e-3, atol=0) and len(fitted.curve) == len(
            scenario.wear_curve
        )

    def places_for(self, scenario: Scenario) -> Places | None:
        """None if the user has set another wear, of which the places say nothing."""
        if self.describes(scenario):
            return self.places
        if scenario.wear != self.earlier_fit or self.places is None:
            return None
        return self.places.faster(self.wear.rate / scenario.wear.rate)

    def log_check(self, case: Case) -> LogCheck | None:
        scenario = case.scenario
        key = (scenario.wear, scenario.failure_threshold, scenario.onset_time, case.gauge)
        if key not in self._checks:
            places = self.places_for(scenario)
            self._checks.clear()
            self._checks[key] = check_against_log(
                self.parts,
                scenario,
                self.fit.gauge_noise,
                places,
                extra_by_asset(self.readings, case),
            )
        return self._checks[key]

    def warnings(self, failure: float | None) -> tuple[Note, ...]:
        """Those that hold before there is a case."""
        # The next part has a spread, whatever model was asked for, and the gauge's error.
        fitted = (note for note in self.fit.warnings if note.code not in ("units_differ", "noisy"))
        return (
            *on_sizes(self.readings),
            *allowance(self.fit),
            *fitted,
            *poor_coverage(self.coverage),
            *beyond_readings(self.fit.reach, failure),
        )


def caveats_on(case: Case, evidence: Evidence | None) -> list[Note]:
    """The case's own, brought up to date if its readings are at hand."""
    found = list(case.warnings)
    if evidence:
        scenario = case.scenario
        found = [*disagreement(evidence.log_check(case), case.units), *found]
        found += [*evidence.readings.doubts, *evidence.warnings(scenario.failure_threshold)]
        if not evidence.describes(scenario):
            # What an earlier fit allowed for still holds while its wear is in use.
            own = case.warnings if scenario.wear == evidence.earlier_fit else ()
            found = [note for note in found if note.code != "allows_for_doubt" or note in own]
    return list({note.code: note for note in found}.values())


def allowance(fit: WearFit) -> Iterator[Note]:
    """What the advice allows for beyond the likeliest spread, if that is much."""
    allowed, parts = fit.next_part.wear.spread, fit.next_part.parts
    if allowed >= MOST_SPREAD > fit.part_spread:
        yield Note(
            "allows_for_doubt",
            f"From {counted(parts, 'part')}, lives could differ by more than the model's cap of "
            f"{percent(MOST_SPREAD)}, which is all that the advice allows for.",
        )
    elif allowed > _WORTH_SAYING * fit.part_spread and parts <= _MANY_PARTS:
        could = (
            "other lives could differ from it"
            if parts == 1
            else "lives could differ more than these did"
        )
        yield Note(
            "allows_for_doubt",
            f"From {counted(parts, 'part')}, {could}, so the advice allows for "
            f"{100 * allowed:.0f}\u00a0%.",
        )
