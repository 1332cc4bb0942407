"""A part whose wear cannot be measured. The model counts its wear as the share of life used."""

from typing import Any

from cbm_core.model.scenario import Scenario
from cbm_core.model.wear import Wear

WHOLE_LIFE, SHARE_OF_LIFE = 100.0, "% of life"
# With no warning at all, a fault fails the part in this share of the time that it takes to come.
_AT_ONCE = 2e-4
PF_SCATTER = 0.3  # How much P-F intervals are taken to differ, in a what-if.


def at_random(mean_life: float, warning: float = 0.0) -> dict[str, Any]:
    """A scenario's fields for failures that age does not foretell.

    `warning` is the P-F interval.
    """
    wear = Wear.with_scatter(WHOLE_LIFE, PF_SCATTER, (), 0.0).lasting(
        warning or _AT_ONCE * mean_life, WHOLE_LIFE
    )
    return wear.fields | {"onset_time": mean_life - warning, "failure_threshold": WHOLE_LIFE}


def fails_at_random(scenario: Scenario) -> bool:
    return not scenario.can_inspect and scenario.mean_life < 2 * _AT_ONCE * scenario.onset_time
