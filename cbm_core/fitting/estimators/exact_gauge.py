"""Gains that all rise: maximum likelihood, with the exact density of the wear."""

from cbm_core.fitting.estimate import Deviance, Estimate, Estimator
from cbm_core.fitting.estimators.knots import contest, forms_with, most_knots, price_of_a_curve
from cbm_core.fitting.estimators.straightening import straightener
from cbm_core.fitting.unknowns import Form, Unknowns
from cbm_core.model.wear.likelihood import log_likelihood
from cbm_core.progress import Progress, reporting
from cbm_core.readings.result import Gains


class ExactGauge(Estimator):
    name, price_of_a_spread = "maximum_likelihood", 4.6

    def free(self, form: Form) -> tuple[str, ...]:
        spread = ("spread",) if form.spread else ()
        return ("log_rate", "log_scale", *spread, "slopes")

    def deviance(self, form: Form, gains: Gains, near: Unknowns) -> Deviance:
        straighten = straightener(form, gains, gains.ends)

        def deviance(unknowns: Unknowns) -> float:
            straight, wear = straighten(unknowns.slopes), form.straight_wear(unknowns)
            fit = log_likelihood(wear, gains.runs, gains.durations, straight.gains)
            return straight.deviance - 2 * fit

        return deviance

    def with_curve(
        self, plain: Estimate, gains: Gains, insist: bool, progress: Progress
    ) -> Estimate:
        found, forms = [plain], forms_with(range(2, most_knots(gains) + 1), plain, gains)
        for form in reporting(forms, progress):
            found.append(found[-1].refitted(gains, form))
        result = contest(plain, found[1:], price_of_a_curve(gains), insist)
        return result.best if result.is_earned else plain
