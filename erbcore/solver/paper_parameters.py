"""The parameters of the paper's algorithm."""

import math
from dataclasses import astuple, dataclass

from erbcore.language.message import say
from erbcore.model.errors import InputError


@dataclass(frozen=True)
class PaperParameters:
    """The defaults are the paper's Table 2, where `slope` is lambda and `depth` is d. It gives no `delta`."""

    tau1: float = 1.0
    tau2: float = 1.0
    epsilon: float = 1.0
    rho1: float = 0.5
    rho2: float = 0.5
    slope: float = 1.0
    depth: float = 10.0
    alpha: float = math.pi / 3
    delta: float = 1e-3

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in astuple(self)):
            raise InputError(say("Every parameter must be above 0. Raise those that are not."))
        if not self.rho2 <= self.rho1 < 1:
            raise InputError(say("The method needs ρ₂ ≤ ρ₁ < 1. Lower ρ₂, or ρ₁."))
        if self.alpha >= math.pi / 2:
            raise InputError(say("The angle α must be below π/2, about 1.57. Lower it."))
