"""What a design is worth, given its production: prices, the cost of drilling, and the attitude to risk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..economics import DAYS_IN_A_YEAR, Prices
from ..study import Study
from .design import Design, WellDesign
from .realizations import Realization
from .well_spec import WellSpec


@dataclass(frozen=True)
class Valuation:
    """Money is in the user's currency, discounted to the decision day."""

    prices: Prices
    cost_per_well: float
    cost_per_length: float
    tail: float
    """The share of the realizations, from the worst up, that the objective averages. 1 for the mean."""

    @classmethod
    def of(cls, study: Study, decision_day: float) -> "Valuation":
        """The study's [economics], and the objective of its [ensemble]."""
        given, ensemble = study.economics, study.ensemble
        unsold = max(given.gas_price, 0.0)
        prices = Prices(
            oil=given.oil_price,
            gas=given.gas_price,
            water_production=given.water_production_cost,
            water_injection=given.water_injection_cost,
            gas_injection=unsold if given.gas_injection_cost is None else given.gas_injection_cost,
            discount_rate=given.discount_rate,
            decision_day=decision_day,
        )
        tail = ensemble.tail if ensemble and ensemble.objective == "cvar" else 1.0
        return cls(prices, given.well_cost, given.cost_per_length, tail)

    def drilling_cost(self, specs: Sequence[WellSpec], design: Design, realization: Realization) -> float:
        """The cost of all the design's wells."""
        return sum(self.well_cost(spec, well, realization) for spec, well in zip(specs, design, strict=True))

    def well_cost(self, spec: WellSpec, well: WellDesign, realization: Realization) -> float:
        """The cost of one well, paid on the day that it first opens. Nothing if it is already drilled."""
        origin, day = spec.origins.get(realization), well.open_day
        if origin and (origin.is_sunk or day is None):
            day = origin.drilled_day
        if well.geometry is None or day is None:
            return 0.0
        years = (day - self.prices.decision_day) / DAYS_IN_A_YEAR
        cost = self.cost_per_well + self.cost_per_length * well.geometry.length
        return cost / (1 + self.prices.discount_rate) ** years

    def weights(self, npvs: Sequence[float | None]) -> np.ndarray:
        """Each realization's weight in the objective: equal for the mean, on the lower tail for CVaR."""
        counted = self.tail * len(npvs)
        ranks = np.argsort(np.argsort(np.array(npvs, dtype=float), kind="stable"))
        return np.clip(counted - ranks, 0, 1) / counted
