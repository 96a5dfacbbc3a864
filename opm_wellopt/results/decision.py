"""What an answer adds to doing nothing, and the workovers that it does."""

import datetime
from typing import Literal

from .base import Frozen, Growing


class DoneWorkover(Growing):
    """A workover of a design.

    Attributes
    ----------
    name : str
        Its key in `added_value`, such as "P1 shut_off".
    well : str
        The name of its well.
    kind : {"shut_off", "perforate", "stimulate", "convert", "abandon"}
        What is done.
    date : datetime.date
        When it is done and paid for.
    layers : list of (int, int)
        The first and last layer of each stretch that it acts on, from 1. Empty for a job on the whole well.
    cost : float
        Its cost, not discounted.
    type : {"producer", "injector"} or None
        What a conversion makes of the well.
    control : dict or None
        The well's target and limits after the job, if the study gives any.
    """

    name: str
    well: str
    kind: Literal["shut_off", "perforate", "stimulate", "convert", "abandon"]
    date: datetime.date
    layers: list[tuple[int, int]]
    cost: float
    type: Literal["producer", "injector"] | None = None
    control: dict[str, float | str] | None = None


class Difference(Frozen):
    """One design less another, from the decision date on.

    Money is in the currency of the study's prices, and volumes are in the deck's units. Over an ensemble,
    volumes and cash are means.

    Attributes
    ----------
    npv : float
        The difference in NPV. Over an ensemble it is that of the study's objective.
    oil, gas, water_produced, water_injected : float
        The differences in those volumes.
    drilling_cost : float
        The difference in the discounted cost of wells and workovers.
    payback_date : datetime.date or None
        The date from which the difference in cumulative cash, not discounted, stays at or above zero. None
        if it ends below, or if the two are the same.
    internal_rate_of_return : float or None
        The discount rate at which the difference in NPV falls to zero: 0.25 for 25% a year. None if there is
        none.
    break_even_oil_price : float or None
        The lowest constant oil price at which `npv` is not negative. None unless the difference earns from
        oil.
    break_even_gas_price : float or None
        The same for gas. None unless it earns more from gas than from oil.
    """

    npv: float
    oil: float
    gas: float
    water_produced: float
    water_injected: float
    drilling_cost: float
    payback_date: datetime.date | None
    internal_rate_of_return: float | None
    break_even_oil_price: float | None
    break_even_gas_price: float | None


class Increment(Difference):
    """The answer less the base case.

    Attributes
    ----------
    npv, oil, gas, water_produced, water_injected, drilling_cost : float
        As in `Difference`.
    payback_date, internal_rate_of_return, break_even_oil_price, break_even_gas_price
        As in `Difference`.
    by_well : dict of str to Difference
        For each well to drill and each workover: the answer less the answer without it. They need not sum to
        the whole.
    realizations : dict of str to float
        By name, the increment in NPV in each realization that the search saw.
    held_out : dict of str to float
        The same for those that were kept out of the search.
    p90, p50, p10 : float or None
        The increments that 90%, 50% and 10% of `realizations` exceed. None without an ensemble.
    chance_of_loss : float or None
        The share of `realizations` in which the increment is negative. None without an ensemble.
    """

    by_well: dict[str, Difference]
    realizations: dict[str, float]
    held_out: dict[str, float]
    p90: float | None
    p50: float | None
    p10: float | None
    chance_of_loss: float | None
