"""Two stiff systems from Hairer and Wanner: ROBER and the Brusselator."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from measure import Array
from scipy.sparse import csr_array, diags_array


@dataclass(frozen=True)
class Reaction:
    name: str
    start: Array
    t_end: float
    rate: Callable[[Array], Array]
    jacobian: Callable[[Array], csr_array]  # has all its entries where u is 1
    floor: float  # atol / rtol: below it, a value's error counts as absolute
    published: dict[int, float]  # some of u at t_end, by index


def rober() -> Reaction:
    def rate(y: Array) -> Array:
        first, third = -0.04 * y[0] + 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return np.array([first, -first - third, third])

    def jacobian(y: Array) -> csr_array:
        first = np.array([-0.04, 1e4 * y[2], 1e4 * y[1]])
        third = np.array([0, 6e7 * y[1], 0])
        return csr_array([first, -first - third, third])

    end = (2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050)
    start = np.array([1.0, 0, 0])
    return Reaction(
        "ROBER to 1e11", start, 1e11, rate, jacobian, 1e-8, dict(enumerate(end))
    )


def shorter_rober() -> Reaction:
    """It ends in mid-reaction, while the errors of early steps still show."""
    return replace(rober(), name="ROBER to 1e5", t_end=1e5, published={})


def brusselator() -> Reaction:
    """On 500 points, with u and v alternating."""
    points = 500
    tie = 0.02 * (points + 1) ** 2

    def interleaved(even: Array, odd: Array) -> Array:
        return np.stack([even, odd], axis=1).ravel()

    def rate(y: Array) -> Array:
        u, v, padded = y[::2], y[1::2], np.concatenate([[1, 3], y, [1, 3]])
        reacting = interleaved(1 + u * u * v - 4 * u, 3 * u - u * u * v)
        return np.asarray(reacting + tie * (padded[:-4] - 2 * y + padded[4:]))

    def jacobian(y: Array) -> csr_array:
        u, v, none = y[::2], y[1::2], np.zeros(points)
        centre = interleaved(2 * u * v - 4, -u * u) - 2 * tie
        below, above = (interleaved(x, none)[:-1] for x in (3 - 2 * u * v, u * u))
        ties = np.full(len(y) - 2, tie)
        bands = [ties, below, centre, above, ties]
        return csr_array(diags_array(bands, offsets=range(-2, 3)))

    x = np.arange(1, points + 1) / (points + 1)
    start = interleaved(1 + 0.5 * np.sin(2 * np.pi * x), np.full(points, 3.0))
    published = {2 * 126: 0.5358994429427, 2 * 129 + 1: 3.4659239846027}
    return Reaction("Brusselator", start, 10.0, rate, jacobian, 1, published)
