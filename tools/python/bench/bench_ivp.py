"""Times solve_ivp with irkprec.Radau against SciPy's Radau and BDF, at matched error."""

import argparse
import itertools
import math
import time
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import irkprec
import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.integrate import solve_ivp

Array = NDArray[np.float64]

TARGET, TARGET_UNKNOWNS = 10, 250_000
PEER_RTOL = 1e-5
OWN_RTOLS = np.logspace(-2, -10, 17)
ATOL_SHARE = 1e-2  # of rtol; the solutions are of order 1
REFERENCE_SHARE = 0.03  # of the least error measured, which its own must stay below


class Model(ABC):
    """du/dt = diffusion laplace u + reaction(u) on an insulated unit square.

    By five points on n x n cells. Fields are indexed [species, i, j].
    """

    species: int
    diffusion: float
    t_end: float

    def __init__(self, unknowns: int) -> None:
        self.n = n = math.ceil(math.sqrt(unknowns / self.species))
        self.shape = (self.species, n, n)
        centres = (np.arange(n) + 0.5) / n
        self.y0 = self.start(*np.meshgrid(centres, centres, indexing="ij")).ravel()

        difference = n * sparse.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n))
        line = -self.diffusion * (difference.T @ difference)
        planes = [sparse.kronsum(line, line)] * self.species
        self.laplacian = sparse.block_diag(planes, format="csr")

    @abstractmethod
    def start(self, x: Array, y: Array) -> Array: ...

    @abstractmethod
    def reaction(self, u: Array) -> Array: ...

    @abstractmethod
    def slopes(self, u: Array) -> list[list[Array]]:
        """d reaction[a] / d u[b], as [a][b]."""

    def fun(self, _: float, y: Array) -> Any:
        return self.laplacian @ y + self.reaction(y.reshape(self.shape)).ravel()

    def jac(self, _: float, y: Array) -> Any:
        slopes = self.slopes(y.reshape(self.shape))
        blocks = [[sparse.diags(it.ravel()) for it in row] for row in slopes]
        return self.laplacian + sparse.bmat(blocks)

    def reference(self, steps: int) -> Array:
        """Lawson's RK4, in which a cosine transform solves the diffusion exactly."""
        dt = self.t_end / steps
        line = (2 * self.n * np.sin(np.pi * np.arange(self.n) / (2 * self.n))) ** 2
        half = np.exp(-self.diffusion * dt / 2 * np.add.outer(line, line))

        def change(modes: Array) -> Any:
            u = fft.idctn(modes, axes=(1, 2))
            return dt * fft.dctn(self.reaction(u), axes=(1, 2))

        modes = fft.dctn(self.y0.reshape(self.shape), axes=(1, 2))
        for _ in range(steps):
            a = change(modes)
            b = change(half * (modes + a / 2))
            c = change(half * modes + b / 2)
            d = change(half * (half * modes + c))
            modes = half * (half * (modes + a / 6) + (b + c) / 3) + d / 6
        return np.ravel(fft.idctn(modes, axes=(1, 2)))


class AllenCahn(Model):
    """Two phases separate, and their fronts then move by curvature."""

    species, diffusion, t_end = 1, 1e-3, 10.0

    def start(self, x: Array, y: Array) -> Array:
        ripples = np.cos(3 * np.pi * x) * np.cos(5 * np.pi * y)
        return np.array([0.2 * ripples + 0.1 * np.cos(7 * np.pi * x * x)])

    def reaction(self, u: Array) -> Array:
        return u - u * u * u

    def slopes(self, u: Array) -> list[list[Array]]:
        return [[1 - 3 * u[0] ** 2]]


class Brusselator(Model):
    """Two species that oscillate. The Jacobian is not symmetric."""

    species, diffusion, t_end = 2, 2e-3, 2.0

    def start(self, x: Array, y: Array) -> Array:
        return np.array([1 - 0.5 * np.cos(np.pi * y), 3.5 - 2.5 * np.cos(np.pi * x)])

    def reaction(self, u: Array) -> Array:
        turnover = u[0] * (u[0] * u[1] - 3.4)
        return np.array([1 - u[0] + turnover, -turnover])

    def slopes(self, u: Array) -> list[list[Array]]:
        first, second = 2 * u[0] * u[1] - 3.4, u[0] ** 2
        return [[first - 1, second], [-first, -second]]


MODELS = {"allen-cahn": AllenCahn, "brusselator": Brusselator}


class Run(NamedTuple):
    rtol: float
    seconds: float
    y: Array


def timed(model: Model, method: Any, rtol: float) -> Run:
    start = time.process_time()
    result = solve_ivp(
        model.fun,
        (0, model.t_end),
        model.y0,
        method,
        t_eval=[model.t_end],
        jac=model.jac,
        rtol=rtol,
        atol=ATOL_SHARE * rtol,
    )
    seconds = time.process_time() - start
    if not result.success:
        raise SystemExit(f"{method} failed: {result.message}")
    return Run(rtol, seconds, result.y[:, 0])


def distance(a: Array, b: Array) -> float:
    return float(np.abs(a - b).max())


def converged_reference(model: Model, runs: list[Run]) -> Array:
    """Halves the step until that moves the result far less than any run is off."""
    coarse = model.reference(25)
    for halvings in itertools.count(1):
        fine = model.reference(25 * 2**halvings)
        own_error = distance(coarse, fine) / 15  # of order 4
        if own_error <= REFERENCE_SHARE * min(distance(run.y, fine) for run in runs):
            break
        coarse = fine
    return fine


def compare(name: str, model: Model) -> None:
    """Each peer against irkprec at the loosest tolerance that is as accurate."""
    peers = {peer: timed(model, peer, PEER_RTOL) for peer in ("BDF", "Radau")}
    truth = converged_reference(model, list(peers.values()))
    errors = {peer: distance(run.y, truth) for peer, run in peers.items()}

    ladder = (timed(model, irkprec.Radau, rtol) for rtol in OWN_RTOLS)
    own = next(ladder)
    for peer in sorted(peers, key=lambda it: -errors[it]):
        while distance(own.y, truth) > errors[peer]:
            if own.rtol == OWN_RTOLS[-1]:
                raise SystemExit(f"irkprec does not reach the accuracy of {peer}")
            own = next(ladder)
        ratio = peers[peer].seconds / own.seconds
        verdict = f">= {TARGET}: {'met' if ratio >= TARGET else 'MISSED'}"
        print(
            f"| {name} | {len(model.y0):,} | {peer} "
            f"| {peers[peer].seconds:.1f} | {errors[peer]:.1e} "
            f"| {own.seconds:.2f} | {distance(own.y, truth):.1e} | {own.rtol:.0e} "
            f"| {ratio:.1f} | {verdict if len(model.y0) >= TARGET_UNKNOWNS else ''} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=int, default=TARGET_UNKNOWNS)
    parser.add_argument("--model", choices=MODELS, default="allen-cahn")
    options = parser.parse_args()
    if options.unknowns < 8:
        parser.error("--unknowns must be at least 8")
    print(
        "| model | unknowns | peer | its time, s | its error | irkprec's time, s "
        "| error | rtol | irkprec is faster by | target |"
    )
    print("|---" * 10 + "|", flush=True)
    compare(options.model, MODELS[options.model](options.unknowns))
    print(f"\nWith SciPy {scipy.__version__} and NumPy {np.__version__}.")


if __name__ == "__main__":
    main()
