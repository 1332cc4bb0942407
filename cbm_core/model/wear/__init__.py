"""The wear process. Nothing else knows that it is a gamma process, or how a curve straightens it.

`gamma` and `passage` work in natural units: age = γt and level = G(x)/η, where G straightens the
curve. No result can then depend on the user's units. In them the mean level equals the age, and so
does its variance. `Wear` converts.
"""

from cbm_core.model.wear.pace import Pace
from cbm_core.model.wear.process import Wear

__all__ = ["Pace", "Wear"]
