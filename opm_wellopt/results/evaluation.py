"""The NPV, volumes and cash flow of one design."""

from datetime import date

from pydantic import Field

from .base import Frozen, Growing
from .decision import DoneWorkover
from .wells import PlacedWell


class CashFlowYear(Frozen):
    """The cash flow of one calendar year.

    Money is in the currency of the study's prices. Costs are negative, and only `discounted` is discounted.

    Attributes
    ----------
    year : int
        The calendar year.
    oil : float
        The income from produced oil.
    gas : float
        The income from produced gas, or its cost if its price is negative.
    water_production : float
        The cost of produced water.
    water_injection : float
        The cost of injected water.
    gas_injection : float
        The cost of injected gas.
    operating : float
        The operating cost.
    drilling : float
        The cost of the wells and workovers that are paid for in this year.
    net : float
        The sum of the amounts above.
    discounted : float
        `net`, discounted to the decision date.
    """

    year: int
    oil: float
    gas: float
    water_production: float
    water_injection: float
    gas_injection: float
    operating: float
    drilling: float
    net: float
    discounted: float


class PriceCase(Frozen):
    """The NPV of the same wells and production at another value of one price or cost.

    Attributes
    ----------
    price : str
        Its key under `[economics]`, or "drilling_cost" for all the costs of wells.
    factor : float
        What the study's value is multiplied by, such as 0.75.
    npv : float
        The NPV, in the currency of the study's prices.
    """

    price: str
    factor: float
    npv: float


class Evaluation(Growing):
    """The NPV, volumes, cash flow and wells of one design.

    Money is in the currency of the study's prices. Volumes are at surface conditions, in the deck's units:
    Sm³ for METRIC, and STB and Mscf for FIELD. Both count from the decision date to the end, or to any
    economic limit.

    Over an ensemble, volumes and cash are means, and the payback date and the rate of return are those of
    the mean cash. A field that an older result.json lacks is None.

    Attributes
    ----------
    npv : float
        The net present value on the decision date, after drilling costs. Over an ensemble it is the study's
        objective: the mean or the CVaR.
    oil, gas, water_produced : float
        The volumes that the field produces.
    water_injected : float
        The volume of water that it injects.
    gas_injected : float or None
        The volume of gas that it injects. None if the runs were stored without it.
    drilling_cost : float
        The cost of wells and workovers, as a positive amount that is discounted to the decision date.
    wells : list of PlacedWell
        The study's wells, as they are drilled in the first realization.
    realizations : dict of str to float
        By name, the NPV of each realization that `npv` is made of.
    held_out : dict of str to float
        By name, the NPV of each realization that was kept out of the search. Only `optimize` runs these.
    cash_flow : list of CashFlowYear or None
        The cash flow of each calendar year.
    present_values : dict of str to float or None
        The discounted total of each column of `cash_flow`, from `oil` to `drilling`.
    payback_date : datetime.date or None
        The date from which the cumulative cash, not discounted, stays at or above zero. None if it ends
        below.
    internal_rate_of_return : float or None
        The discount rate at which NPV falls to zero: 0.25 for 25% a year. None if there is none.
    break_even_oil_price : float or None
        The lowest constant oil price at which `npv` is not negative, per unit of volume. None if no oil is
        produced, or no price is enough.
    break_even_gas_price : float or None
        The same for gas. None unless gas earns more than oil.
    economic_limit_date : datetime.date or None
        With `economic_limit`, the date on which counting stops. Over an ensemble it is the latest.
    npv_at_other_prices : list of PriceCase or None
        The NPV with each price or cost that plays a part at 0.5, 0.75, 1.25 and 1.5 times its value.
    added_value : dict of str to float or None
        For a search's answer, by well or workover: the NPV with it, less the NPV without. Without a base
        case, the only wells that it has are the optional ones.
    added_oil : dict of str to float or None
        The same for the oil that the field produces.
    workovers : list of DoneWorkover or None
        The workovers that it does. None if the study has none.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("one-well", "model")
    >>> found = opm_wellopt.evaluate(path)  # doctest: +SKIP
    >>> found.drilling_cost, found.cash_flow[0].year, found.wells[0].control  # doctest: +SKIP
    (3000000.0, 2030, {'bhp': 2500.0})
    """

    npv: float
    oil: float
    gas: float
    water_produced: float
    water_injected: float
    gas_injected: float | None = None
    drilling_cost: float
    wells: list[PlacedWell]
    realizations: dict[str, float]
    held_out: dict[str, float] = Field(default={})
    cash_flow: list[CashFlowYear] | None = None
    present_values: dict[str, float] | None = None
    payback_date: date | None = None
    internal_rate_of_return: float | None = None
    break_even_oil_price: float | None = None
    break_even_gas_price: float | None = None
    economic_limit_date: date | None = None
    npv_at_other_prices: list[PriceCase] | None = None
    added_value: dict[str, float] | None = None
    added_oil: dict[str, float] | None = None
    workovers: list[DoneWorkover] | None = None
