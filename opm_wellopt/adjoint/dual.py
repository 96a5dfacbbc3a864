"""Arrays that carry their own derivatives (forward-mode differentiation)."""

from __future__ import annotations

import numpy as np


class Dual:
    """`value[i]`, and `slope[k, i]`: its derivative for the k-th unknown of the same cell or connection."""

    __slots__ = ("slope", "value")
    __array_ufunc__ = None  # makes `array * dual` come here instead of building an object array

    def __init__(self, value: np.ndarray, slope: np.ndarray) -> None:
        self.value = value
        self.slope = slope

    @classmethod
    def seed(cls, value: np.ndarray, count: int, unknown: int | None = None) -> Dual:
        """One of `count` unknowns, or a constant if `unknown` is not given."""
        slope = np.zeros((count, len(value)))
        if unknown is not None:
            slope[unknown] = 1.0
        return cls(value, slope)

    def chain(self, value: np.ndarray, derivative: np.ndarray) -> Dual:
        """A function of this quantity, given the function's value and derivative."""
        return Dual(value, derivative * self.slope)

    def take(self, index: np.ndarray, extra: int = 0) -> Dual:
        """The entries at `index`, with room for `extra` more unknowns."""
        slope = np.zeros((len(self.slope) + extra, len(index)))
        self.slope.take(index, axis=1, out=slope[: len(self.slope)], mode="clip")  # "clip" spares a buffer
        return Dual(self.value[index], slope)

    def __neg__(self) -> Dual:
        return Dual(-self.value, -self.slope)

    def __pow__(self, exponent: np.ndarray | float) -> Dual:
        """For positive values only."""
        power = self.value**exponent
        return self.chain(power, exponent * power / self.value)

    def __add__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __sub__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value - other.value, self.slope - other.slope)
        return Dual(self.value - other, self.slope)

    def __rsub__(self, other: np.ndarray | float) -> Dual:
        return Dual(other - self.value, -self.slope)

    def __mul__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.slope * other.value + other.slope * self.value)
        return Dual(self.value * other, self.slope * other)

    def __truediv__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            ratio = self.value / other.value
            return Dual(ratio, (self.slope - other.slope * ratio) / other.value)
        return self * (1.0 / other)

    __radd__ = __add__
    __rmul__ = __mul__


Operand = Dual | np.ndarray | float


def where(condition: np.ndarray, chosen: Dual, other: Operand) -> Dual:
    """Like `np.where`."""
    value, slope = (other.value, other.slope) if isinstance(other, Dual) else (other, 0.0)
    return Dual(np.where(condition, chosen.value, value), np.where(condition, chosen.slope, slope))


def at_least(quantity: Dual, floor: Operand) -> Dual:
    """Like `np.maximum`."""
    return where(quantity.value > (floor.value if isinstance(floor, Dual) else floor), quantity, floor)


def total(terms: list[Dual]) -> Dual:
    """The sum of one or more terms."""
    return sum(terms[1:], terms[0])
