"""Checks on answers, in plain NumPy. A wrong answer fails its case, however fast it came."""

import math

import numpy as np

from geopricing import Solution

_TIE = 1e-6  # in cents: what floats may miss a tie by
_ROWS = 2**15  # checked at a time, so that a check adds nothing to the peak memory


class WrongAnswer(Exception):
    pass


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise WrongAnswer(complaint)


def agree(first: float, second: float, what: str, tolerance: float = 1e-9) -> None:
    require(math.isclose(first, second, rel_tol=tolerance), f"{what}: {first} against {second}")


def proof(solution: Solution, eps: float) -> None:
    """The bound covers the profit and, unless time ran out, is within `eps` of it."""
    require(solution.profit <= solution.upper_bound, "the profit is above its own bound")
    if solution.status != "time_limit":
        require(solution.gap <= eps + 2e-6, f"the gap is {solution.gap}, and eps is {eps}")


def unit_demand(
    solution: Solution, values: np.ndarray, supply: list[int] | None, weight: float = 1
) -> None:
    """Everyone gets a favourite, nothing is oversold, and the sales add up to the profit."""
    for start in range(0, len(values), _ROWS):
        surplus = values[start : start + _ROWS] - solution.prices
        choices = solution.choices[start : start + _ROWS]
        kept = np.where(choices >= 0, surplus[np.arange(len(choices)), choices], 0)
        require((kept >= -_TIE).all(), "a consumer pays more than their value")
        require((surplus <= kept[:, None] + _TIE).all(), "a consumer prefers another item")
    sold = np.array([np.count_nonzero(solution.choices == j) for j in range(values.shape[1])])
    require(supply is None or (sold <= supply).all(), "an item is oversold")
    agree(
        solution.profit, weight * float(sold @ solution.prices), "the profit differs from the sales"
    )


def single_minded(solution: Solution, values: np.ndarray, bundles: np.ndarray) -> None:
    profit = 0.0
    for start in range(0, len(values), _ROWS):
        wanted = bundles[start : start + _ROWS]
        costs = np.where(wanted, solution.prices, 0).sum(axis=1)
        surplus = values[start : start + _ROWS] - costs
        bought = solution.choices[start : start + _ROWS].astype(bool)
        require((np.where(bought, surplus, -surplus) >= -_TIE).all(), "a consumer chooses badly")
        profit += costs[bought].sum()
    agree(solution.profit, profit, "the profit differs from the sales")
