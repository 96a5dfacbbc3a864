"""Scanning curves: saturation functions between drainage and imbibition, once a saturation has turned."""

from dataclasses import dataclass

import numpy as np

from ..dual import Dual, at_least, where
from .curves import ROUNDING, Curve

_TINY = 1e-12


@dataclass(frozen=True)
class Hysteresis:
    """The relative permeability of a non-wetting phase, by Carlson's or Killough's model."""

    drainage: Curve
    imbibition: Curve
    killough: bool
    trapping: float
    """Item 4 of EHYSTR, which modifies Land's trapped saturation."""

    def __call__(self, saturation: Dual, highest: Dual) -> Dual:
        """Relative permeability, where the saturation has been as high as `highest` before."""
        turning = self.drainage(highest)
        if self.killough:
            most, most_trapped, trapped = (
                self.drainage.points[2],
                self.imbibition.points[0],
                self.trapped(highest),
            )
            along = (saturation - trapped) / at_least(highest - trapped, ROUNDING)
            top = np.maximum(self.drainage(Dual.seed(most, 0)).value, _TINY)
            scanning = self.imbibition(along * (most - most_trapped) + most_trapped) * turning / top
        else:  # the imbibition curve, shifted to meet the drainage curve at the turning point
            scanning = self.imbibition(saturation + self.imbibition.saturation_at(turning) - highest)
        return where(saturation.value <= highest.value + ROUNDING, scanning, self.drainage(saturation))

    def trapped(self, highest: Dual) -> Dual:
        """The saturation that imbibition from `highest` leaves behind, by Land's formula."""
        critical, _, most = self.drainage.points
        land = 1.0 / (self.imbibition.points[0] - critical + _TINY) - 1.0 / (most - critical)
        mobile = at_least(highest - critical, 0.0)
        return mobile / (self.trapping * (most - highest) + mobile * land + 1.0) + critical


@dataclass(frozen=True)
class CapillaryHysteresis:
    """Capillary pressure by Killough's model."""

    drainage: Curve
    imbibition: Curve
    curvature: float
    """Item 1 of EHYSTR."""
    driest: float
    """The curves' own saturation at which they are highest: 0 for water, and 1 for gas."""

    def __call__(self, saturation: Dual, advance: Dual, span: Dual) -> Dual:
        """Capillary pressure at the curves' own `saturation`.

        The wetting phase has gained `advance` since its lowest, and traps the other phase after `span`.
        """
        drainage, imbibition = self.drainage(saturation), self.imbibition(saturation)
        ends = Dual.seed(np.full(len(saturation.value), self.driest), 0)
        weight = self.drainage(ends).value / (self.imbibition(ends).value + _TINY)
        scanning = drainage + self._share(advance, span) * (imbibition * weight - drainage)
        return where(
            advance.value < -ROUNDING, drainage, where(advance.value < span.value, scanning, imbibition)
        )

    def from_imbibition(self, sw: Dual, critical: np.ndarray) -> Dual:
        """The same for a cell that began below its `critical` water saturation.

        Flow keeps such a cell on one scanning curve, which leaves the imbibition curve at Sw = 1.
        """
        imbibition = self.imbibition(sw)
        share = self._share(1.0 - sw, Dual.seed(1.0 - critical, len(sw.slope)))
        return imbibition + share * (self.drainage(sw) - imbibition)

    def _share(self, advance: Dual, span: Dual) -> Dual:
        """How far the scanning curve has come from one bounding curve to the other."""
        denominator = (advance + self.curvature) * span
        return advance * (span + self.curvature) / where(np.abs(denominator.value) > _TINY, denominator, 1.0)
