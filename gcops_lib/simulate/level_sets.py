"""Correlated level sets of Gaussian fields (Lavancier et al. 2019, appendix C)."""

from collections.abc import Sequence
from math import asin, cos, exp, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gcops_lib.errors import GcopsError
from gcops_lib.simulate.arguments import Seed, Shape, check_range, checked_shape, one_each
from gcops_lib.simulate.fields import gaussian_field

Scale = float | Sequence[float]


class GaussianFields(NamedTuple):
    """The paper's X, Y and ε, each of variance 1."""

    own_a: np.ndarray
    own_b: np.ndarray
    shared: np.ndarray

    def level_sets(
        self, rho0: float, tau_a: float | np.ndarray, tau_b: float | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Mix the fields to the correlation `rho0` and cut them at levels that may vary."""
        if rho0 == 0:
            return self.own_a > tau_a, self.own_b > tau_b
        own, shared = sqrt(1 - abs(rho0)), sqrt(abs(rho0)) * self.shared
        mix_b = np.add if rho0 > 0 else np.subtract
        return own * self.own_a + shared > tau_a, mix_b(own * self.own_b, shared) > tau_b


def draw_fields(shape: Shape, scales: Sequence[Scale], rng: np.random.Generator) -> GaussianFields:
    return GaussianFields(*(gaussian_field(shape, scale, rng) for scale in scales))


def simulate_level_sets(
    shape: Sequence[int] = (250, 250),
    rho0: float = 0.0,
    *,
    scale: Scale = 8.0,
    scale_b: Scale | None = None,
    scale_shared: Scale | None = None,
    tau: float | Sequence[float] = 1.0,
    rng: Seed = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return two boolean images, YX or ZYX, of irregular objects with a known correlation.

    The images are {U > τ₁} and {V > τ₂}, where U = √(1−ρ₀)·X + √ρ₀·ε and V = √(1−ρ₀)·Y + √ρ₀·ε.
    X, Y and ε are independent Gaussian fields with the covariance exp(−r²/α²). A channel covers
    1 − Φ(τ) of the image on average. A negative `rho0` subtracts ε from V, giving exclusion.

    `rho0` is the correlation of the fields; `mask_correlation` gives that of the images.
    `scale`, `scale_b` and `scale_shared` are the α of X, Y and ε in pixels, each at least 1 and
    either one number or one per axis. `scale_b` defaults to `scale`, and `scale_shared` to
    `scale_b`. `tau` is one level, or one per channel. `rng` is a seed or a NumPy generator.

    Reference: Lavancier, Pécot, Zengzhen and Kervrann (2019), arXiv:1907.05386, appendix C.

    Returns:
        The two masks, each a boolean array of this `shape`.

    Examples:
        >>> from gcops_lib import simulate_level_sets
        >>> a, b = simulate_level_sets((500, 500), rho0=0.5, scale=2, tau=1, rng=0)
        >>> print(f"{a.mean():.2f}")  # 1 − Φ(1)
        0.16
    """
    check_range(rho0, "rho0", -1, 1)
    levels = one_each(tau, 2, "tau")
    scale_b = scale if scale_b is None else scale_b
    scales = (scale, scale_b, scale_b if scale_shared is None else scale_shared)
    fields = draw_fields(checked_shape(shape), scales, np.random.default_rng(rng))
    return fields.level_sets(rho0, *levels)


def mask_correlation(rho0: float, tau: float | Sequence[float] = 1.0) -> float:
    """Return ρ, the correlation of two level sets whose fields have the correlation `rho0`.

    ρ = (P(U > τ₁, V > τ₂) − p₁p₂) / √(p₁(1−p₁)·p₂(1−p₂)) with pᵢ = 1 − Φ(τᵢ). It is the true value
    of the effect size `phi`, and does not depend on the scales. `tau` is one level, or two.

    Reference: Lavancier et al. (2019), appendix C.

    Returns:
        ρ, from −1 to 1.

    Examples:
        >>> from gcops_lib import mask_correlation
        >>> round(mask_correlation(0.5, tau=0), 3)  # at τ = 0, it is 2·arcsin(rho0)/π
        0.333
    """
    from scipy.integrate import quad

    check_range(rho0, "rho0", -1, 1)
    s, t = levels = one_each(tau, 2, "tau")
    for level in levels:
        check_range(level, "tau", -6, 6)

    # The numerator is the integral of the joint density at (s, t) over the correlation from 0 to
    # ρ₀. Writing that correlation as a sine removes the pole at ±1.
    def density(angle: float) -> float:
        return exp(-(s * s - 2 * s * t * sin(angle) + t * t) / (2 * cos(angle) ** 2)) / (2 * pi)

    covariance = quad(density, 0, asin(rho0), epsabs=1e-14)[0]
    return covariance / sqrt(ndtr(s) * ndtr(-s) * ndtr(t) * ndtr(-t))


def field_correlation(rho: float, tau: float | Sequence[float] = 1.0) -> float:
    """Return the `rho0` that gives level sets the correlation `rho`: `mask_correlation` inverted.

    Sets of unequal or small coverage cannot reach every correlation. A `rho` out of reach raises
    a GcopsError that gives the range.

    Returns:
        `rho0`, from −1 to 1, to pass to `simulate_level_sets`.

    Examples:
        >>> from gcops_lib import field_correlation, mask_correlation
        >>> rho0 = field_correlation(0.3, tau=1)
        >>> round(mask_correlation(rho0, tau=1), 3)
        0.3
    """
    from scipy.optimize import brentq

    low, high = mask_correlation(-1, tau), mask_correlation(1, tau)
    if not low - 1e-9 <= rho <= high + 1e-9:
        raise GcopsError(f"with tau = {tau}, rho must be between {low:.3f} and {high:.3f}")
    if rho == 0:
        return 0.0
    target = min(max(rho, low), high)
    return brentq(lambda rho0: mask_correlation(rho0, tau) - target, -1, 1)
