"""The best places for one well."""

from .base import Frozen, Growing
from .evaluation import Evaluation
from .wells import PlacedWell


class Target(Growing):
    """One place for a well, with what it adds to the base case on the full model.

    Money is in the currency of the study's prices, and volumes are in the deck's units.

    Attributes
    ----------
    rank : int
        1 for the best.
    well : PlacedWell
        The well in that place.
    added_npv : float
        The NPV with the well, less that of the base case. The well's cost is counted.
    added_oil : float
        The same for the oil that the field produces.
    chance_of_loss : float or None
        The share of the realizations in which the well loses money. None without an ensemble.
    coarse_added_npv : float or None
        What the coarse model gave for `added_npv`. None if no coarse model was used.
    """

    rank: int
    well: PlacedWell
    added_npv: float
    added_oil: float
    chance_of_loss: float | None = None
    coarse_added_npv: float | None = None


class Targets(Frozen):
    """Distinct places for one well, as `targets` returns them. Each is an alternative to the others.

    Attributes
    ----------
    base : Evaluation
        The field with nothing done.
    runs : int
        The cost in runs of the full model, rounded up.
    targets : list of Target
        The places, best first.
    warnings : list of str
        What to know about the study and the places.

    Examples
    --------
    >>> import opm_wellopt
    >>> path = opm_wellopt.example("infill", "model")
    >>> found = opm_wellopt.targets(path, count=3)  # doctest: +SKIP
    >>> [target.rank for target in found.targets]  # doctest: +SKIP
    [1, 2, 3]
    """

    base: Evaluation
    runs: int
    targets: list[Target]
    warnings: list[str]
