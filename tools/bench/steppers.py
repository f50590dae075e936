"""RKC and leapfrog on a linear model, through steppers.c.

They have no error control to pay for. Both are of order 2, so `tolerance` only sets the
count of steps, as its inverse root, and a curve over it finds the best step in hindsight.
"""

import ctypes
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, sqrt

import numpy as np
from curves import Outcome
from measure import Array, address, call, fields, seconds
from model import Model, Phase


@dataclass(frozen=True)
class Rkc:
    grading: int = 1  # the steps are even in t^(1 / grading), from the last switch
    growth: float = 1  # of their count, from one reading to the next
    damping: float = 2 / 13  # as published

    def __str__(self) -> str:
        return (
            f"steps even in t^(1/{self.grading}), {self.growth} times as many to each "
            f"reading as to the last, damping {self.damping:.2g}"
        )

    def schedule(self, phase: Phase, steps: float) -> list[Array]:
        """The times of the steps to each reading."""
        marks = np.r_[0, phase.times] ** (1 / self.grading)
        shares = self.growth ** np.arange(len(phase.times))
        return [
            np.linspace(a, b, 1 + ceil(steps * share / sum(shares))) ** self.grading
            for (a, b), share in zip(pairwise(marks), shares, strict=True)
        ]


RKC_CHOICES = {
    "grading": (1, 2, 3, 4),
    "damping": (Rkc.damping, 0.5, 1.5, 4.0),
    "growth": (0.35, 0.5, 0.7, 1.0, 1.4),
}


class RkcRun(ctypes.Structure):
    _fields_ = (
        *fields(ctypes.c_double, "radius damping"),
        ("work", ctypes.c_void_p),
        ("products", ctypes.c_int),
    )


def by_rkc(model: Model, how: Rkc, tolerance: float) -> Outcome:
    y, work = np.zeros_like(model.root), np.zeros((3, len(model.root)))
    run = RkcRun(model.radius, how.damping, address(work))
    rkc, readings = model.session.library("steppers").rkc, []
    legs = [
        (model.stencil(phase), times)
        for phase in model.phases
        for times in how.schedule(phase, 1 / sqrt(tolerance))
    ]

    def march() -> None:
        for stencil, times in legs:
            call(rkc, stencil, run, len(times) - 1, times, y, returns=None)
            readings.append(y / model.root)

    spent, steps = seconds(march), sum(len(times) - 1 for _, times in legs)
    return Outcome(np.array(readings), spent, steps, run.products)


def by_leapfrog(model: Model, tolerance: float) -> Outcome:
    """Never with fewer steps than are stable."""
    (phase,) = model.phases
    (t_end,) = phase.times
    steps = ceil(max(1 / sqrt(tolerance), t_end * sqrt(model.radius) / 2))
    leapfrog = model.session.library("steppers").leapfrog
    levels = np.zeros((2, len(model.root)))
    arguments = model.stencil(phase), steps, t_end / steps, levels
    spent = seconds(lambda: call(leapfrog, *arguments, returns=None))
    return Outcome(levels[[steps % 2]] / model.root, spent, steps, steps)
