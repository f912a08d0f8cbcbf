"""Amounts as whole ticks, so that ties are exact.

A market's amounts share one lattice, whose tick is a power of ten. Decimals of up to six places
land on it exactly, with about fifteen digits counted down from the largest amount. So do such
decimals with the noise of float arithmetic in their last digits, like ``0.1 + 0.2``. Other floats
are rounded to fourteen digits (over 43 bits). Weights have a lattice of their own.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

type Floats = NDArray[np.float64]
type Ints = NDArray[np.int64]
type Bools = NDArray[np.bool_]
#: In ticks. It is whole where a market is exact, and a float where choices have probabilities.
type Profit = int | Fraction | float

MAX_PLACES = 6
#: Amounts and weights stay within this factor of 1, so that a profit is always a finite float.
LARGEST = 1e150
#: Above every value in ticks. Larger amounts, which nobody pays, are clipped to it.
CEILING = 2**52

_EXACT_TICKS = 2e15  # up to here, ticks survive a round trip through float64
_ROUNDED_TICKS = 1e14
_MOST_SUMMED = 2000  # so many of the largest amounts add up within 62 bits
_BLOCK = 1 << 15  # keeps temporaries in cache
# Noise is at most this share of an amount, and at most this share of its last decimal place.
_NOISE, _NOISE_IN_STEPS = 1e-12, 1e-3
_DUST = 1e-9  # a smaller amount may be what noise left of 0
_SAMPLED = 4  # amounts that are tested for being simple fractions


@dataclass(frozen=True)
class Extent:
    """What a lattice must hold. Extents of parts combine with ``|``."""

    largest: float = 0.0
    places: int = 0  #: decimal places in use; above `MAX_PLACES` for other floats
    rough_places: int = 0  #: the same, if noise and dust are overlooked
    dust: float = 0.0  #: the largest amount that was overlooked as dust
    units: int = 1  #: in the largest purchase that has several of one item
    fractions: bool = False  #: whether the first other floats include one such as 1/3

    @classmethod
    def of(cls, amounts: Floats) -> Extent:
        """Measure the amounts. Negative ones never take part in a sale and do not count."""
        flat, largest, places, rough, dust = amounts.ravel(order="K"), 0.0, 0, 0, 0.0
        fractions = False
        for start in range(0, flat.size, _BLOCK):
            block = np.maximum(flat[start : start + _BLOCK], 0.0)
            largest = max(largest, float(block.max()))
            if rough > MAX_PLACES or (block.round(rough) == block).all():
                continue
            while places <= MAX_PLACES and (block.round(places) != block).any():
                places += 1
            dust = max(dust, float(block.max(initial=0, where=block < _DUST)))
            while rough < places and not _is_noise(block[block >= _DUST], rough).all():
                rough += 1
            if rough > MAX_PLACES:
                others = block[(block >= _DUST) & ~_is_noise(block, MAX_PLACES)]
                fractions = any(map(_is_simple_fraction, others[:_SAMPLED].tolist()))
        return cls(largest, places, rough, dust, fractions=fractions)

    def __or__(self, other: Extent) -> Extent:
        return Extent(*map(max, vars(self).values(), vars(other).values(), strict=True))

    def places_within(self, digits: int) -> int | None:
        """The decimal places of the amounts, if so many `digits` hold them, noise aside."""
        most = min(digits, MAX_PLACES)
        if self.places <= most:
            return self.places
        clean = self.dust <= 1e-14 * self.largest
        return self.rough_places if self.rough_places <= most and clean else None


def _is_noise(amounts: Floats, places: int) -> Bools:
    """Whether nothing but noise parts each amount from a decimal of so many places."""
    allowed = np.minimum(_NOISE * np.abs(amounts), _NOISE_IN_STEPS * 10.0**-places)
    return np.abs(amounts.round(places) - amounts) <= allowed


def _is_simple_fraction(amount: float) -> bool:
    """Whether it is p / q with p * q up to 1e10, as one random float in about 100,000 is."""
    nearest = Fraction(amount).limit_denominator(int(math.sqrt(1e10 / amount)) + 1)
    return nearest.denominator > 1 and math.isclose(nearest, amount, rel_tol=1e-15)


@dataclass(frozen=True)
class Lattice:
    """The multiples of ``10 ** -digits``."""

    digits: int
    exact: bool  #: whether the amounts that it was made for lie on it without rounding
    step: int  #: ticks in the last digit that a reader would care to see
    drift: int = 0  #: for weights: ticks by which rounding may have moved them, in all
    noisy: bool = False  #: whether the amounts are exact only once their noise is dropped
    fractions: bool = False  #: as in `Extent`

    @classmethod
    def for_money(cls, extent: Extent) -> Lattice:
        """The finest safe lattice: prices may need more digits than the values have."""
        largest = max(extent.largest, 1 / LARGEST) if extent.largest else 1.0
        most = _EXACT_TICKS * min(_MOST_SUMMED / (2 * extent.units), 1)  # a price may be rounded up
        digits = math.floor(math.log10(most / largest))
        if (places := extent.places_within(digits)) is not None:
            return cls(digits, True, 10 ** (digits - places), noisy=places < extent.places)
        digits = math.floor(math.log10(min(most, _ROUNDED_TICKS) / largest))
        return cls(digits, False, 10**10, fractions=extent.fractions)

    @classmethod
    def for_weights(cls, extent: Extent, rows: int) -> Lattice:
        """The coarsest lattice that holds the weights, and on which they sum to under 2 ** 53."""
        most = max(extent.largest * rows, 1 / LARGEST)
        digits = math.floor(math.log10(4 * _EXACT_TICKS / most))
        places = None if extent.dust else extent.places_within(digits)
        return cls(digits, False, 1, 2 * rows) if places is None else cls(places, True, 1)

    @cached_property
    def tick(self) -> Fraction:
        return Fraction(10) ** -self.digits

    def to_ticks(self, amounts: ArrayLike) -> Ints:
        """Round to the nearest tick, within ``-CEILING .. CEILING``."""
        floats = np.asarray(amounts, dtype=np.float64)
        ticks, scale = (
            np.empty(floats.shape, np.int64),
            np.multiply if self.digits >= 0 else np.divide,
        )
        flat, out = floats.reshape(-1), ticks.reshape(-1)
        with np.errstate(over="ignore"):
            for start in range(0, flat.size, _BLOCK):
                block = scale(flat[start : start + _BLOCK], 10.0 ** abs(self.digits))
                np.minimum(block, CEILING, out=block)
                np.maximum(block, -CEILING, out=block)
                out[start : start + _BLOCK] = np.rint(block, out=block)
        return ticks

    def own_ticks(self, amounts: ArrayLike) -> Ints:
        """`to_ticks` for the amounts that the lattice was made for, which drops their noise."""
        ticks = self.to_ticks(amounts)
        return self._in_steps(ticks) if self.noisy else ticks

    def price_ticks(self, prices: ArrayLike) -> Ints:
        """`to_ticks` for a caller's prices: noise is dropped, but a tick is never taken for it."""
        prices, ticks = np.asarray(prices, np.float64), self.to_ticks(prices)
        if not self.exact or not np.count_nonzero(ticks % self.step * (ticks < CEILING)):
            return ticks
        stepped = self._in_steps(ticks)
        close = np.abs(stepped - ticks) <= np.minimum(_NOISE * ticks, _NOISE_IN_STEPS * self.step)
        return np.where(close & (self.to_floats(ticks) != prices), stepped, ticks)

    def _in_steps(self, ticks: Ints) -> Ints:
        return np.where(ticks < CEILING, (ticks + self.step // 2) // self.step * self.step, ticks)

    def to_floats(self, ticks: ArrayLike) -> Floats:
        """The floats that `to_ticks` maps back to these ticks."""
        whole = np.asarray(ticks, dtype=np.float64)
        return whole / 10.0**self.digits if self.digits >= 0 else whole * 10.0**-self.digits


def dot(units: Ints, margins: Ints) -> int:
    """A sum of products that cannot overflow."""
    return sum(u * p for u, p in zip(units.tolist(), margins.tolist(), strict=True))


def weighted_sum(weights: Ints, amounts: Ints) -> int:
    """Like `dot`, for long arrays of non-negative ticks: exact, by pieces that fit 64 bits."""
    bits = 63 - int(weights.sum()).bit_length()
    return sum(
        int(weights @ ((amounts >> shift) & ((1 << bits) - 1))) << shift
        for shift in range(0, int(amounts.max(initial=0)).bit_length(), bits)
    )
