"""The epicardial cell of ten Tusscher and Panfilov, Am. J. Physiol. 291 (2006) H1088-H1100.

Currents are in pA/pF and concentrations in mM. The names are the paper's.
"""

import numpy as np
from numpy import exp

from ....solvers.algebra import Array

FARADAY = 96485.3415
RT_F = 8314.472 * 310 / FARADAY
K_O, NA_O, CA_O = 5.4, 140.0, 2.0
CAPACITANCE, V_C, V_SR, V_SS = 0.185, 0.016404, 0.001094, 0.00005468
# As in the benchmark of Niederer et al. (2011).
GATES = {"m": 0.00172, "h": 0.7444, "j": 0.7045, "xr1": 0.00621, "xr2": 0.4712, "xs": 0.0095}
GATES |= {"r": 2.42e-8, "s": 0.999998, "d": 3.373e-5, "f": 0.7888, "f2": 0.9755, "fcass": 0.9953}


def _logistic(x: Array) -> Array:
    return np.asarray(1 / (1 + exp(x)))


def _kinetics(v: Array, ca_ss: Array) -> dict[str, tuple[Array, Array]]:
    """Each gate's steady state and time constant."""
    sig, low, v_low = _logistic, v < -40, np.minimum(v, -40)
    closed = sig((v + 71.55) / 7.43) ** 2
    rate_h = np.where(
        low,
        0.057 * exp(-(v + 80) / 6.8) + 2.7 * exp(0.079 * v) + 3.1e5 * exp(0.3485 * v_low),
        0.77 / 0.13 * sig(-(v + 10.66) / 11.1),
    )
    alpha_j = (-25428 * exp(0.2444 * v_low) - 6.948e-6 * exp(-0.04391 * v)) * (v + 37.78)
    rate_j = np.where(
        low,
        alpha_j * sig(0.311 * (v + 79.23))
        + 0.02424 * exp(-0.01052 * v) * sig(-0.1378 * (v + 40.14)),
        0.6 * exp(0.057 * v) * sig(-0.1 * (v + 32)),
    )
    tau_m = 0.1 * sig((-60 - v) / 5) * (sig((v + 35) / 5) + sig((v - 50) / 200))
    tau_xs = 1400 * np.sqrt(sig((5 - v) / 6)) * sig((v - 35) / 15) + 80
    tau_d = (1.4 * sig((-35 - v) / 13) + 0.25) * 1.4 * sig((v + 5) / 5) + sig((50 - v) / 20)
    bell, falling = -((v + 27) ** 2), sig((v + 30) / 10)
    free = 1 / (1 + (ca_ss / 0.05) ** 2)
    return {
        "m": (sig((-56.86 - v) / 9.03) ** 2, tau_m),
        "h": (closed, 1 / rate_h),
        "j": (closed, 1 / rate_j),
        "xr1": (sig((-26 - v) / 7), 450 * sig((-45 - v) / 10) * 6 * sig((v + 30) / 11.5)),
        "xr2": (sig((v + 88) / 24), 3 * sig((-60 - v) / 20) * 1.12 * sig((v - 60) / 20)),
        "xs": (sig((-5 - v) / 14), tau_xs),
        "r": (sig((20 - v) / 6), 9.5 * exp(-((v + 40) ** 2) / 1800) + 0.8),
        "s": (sig((v + 20) / 5), 85 * exp(-((v + 45) ** 2) / 320) + 5 * sig((v - 20) / 5) + 3),
        "d": (sig((-8 - v) / 7.5), tau_d),
        "f": (
            sig((v + 20) / 7),
            1102.5 * exp(bell / 225) + 200 * sig((13 - v) / 10) + 180 * falling + 20,
        ),
        "f2": (
            0.67 * sig((v + 35) / 7) + 0.33,
            562 * exp(bell / 240) + 31 * sig((25 - v) / 10) + 80 * falling,
        ),
        "fcass": (0.6 * free + 0.4, 80 * free + 2),
    }


class TenTusscher:
    """Gates advance by Rush and Larsen's exponential step, and concentrations by forward Euler."""

    rest, peak, threshold = -85.23, 25.0, 0.0

    def __init__(self, count: int) -> None:
        self.gates = {name: np.full(count, value) for name, value in GATES.items()}
        start = np.outer([136.89, 8.604, 0.000126, 3.64, 0.00036, 0.9073], np.ones(count))
        self.k_i, self.na_i, self.ca_i, self.ca_sr, self.ca_ss, self.r_bar = start

    def current(self, v: Array, step: float) -> Array:
        g, na, ca = self.gates, self.na_i, self.ca_i
        for name, (steady, tau) in _kinetics(v, self.ca_ss).items():
            g[name] = steady + (g[name] - steady) * exp(-step / tau)
        over_k, over_na = v - RT_F * np.log(K_O / self.k_i), v - RT_F * np.log(NA_O / na)
        e_ks = RT_F * np.log((K_O + 0.03 * NA_O) / (self.k_i + 0.03 * na))
        alpha = 0.1 * _logistic(0.06 * (over_k - 200))
        beta = (3 * exp(0.0002 * (over_k + 100)) + exp(0.1 * (over_k - 10))) * _logistic(
            -over_k / 2
        )
        conductance = 5.405 * alpha / (alpha + beta) + 0.294 * g["r"] * g["s"]
        conductance += 0.153 * g["xr1"] * g["xr2"] + 0.0146 * _logistic((25 - v) / 5.98)
        i_k = conductance * over_k + 0.392 * g["xs"] ** 2 * (v - e_ks)
        i_na = (14.838 * g["m"] ** 2 * g["m"] * g["h"] * g["j"] + 0.00029) * over_na

        z = 2 * np.where(v == 15, 1e-9, v - 15) / RT_F
        driving = 2 * FARADAY * z * (0.25 * self.ca_ss * exp(z) - CA_O) / np.expm1(z)
        i_cal = 3.98e-5 * g["d"] * g["f"] * g["f2"] * g["fcass"] * driving
        i_ca = 0.000592 * (v - RT_F / 2 * np.log(CA_O / ca)) + 0.1238 * ca / (ca + 0.0005)
        i_nak = 2.724 * K_O / (K_O + 1) * na / (na + 40)
        i_nak /= 1 + 0.1245 * exp(-0.1 * v / RT_F) + 0.0353 * exp(-v / RT_F)
        forward, backward = exp(0.35 * v / RT_F), exp(-0.65 * v / RT_F)
        i_naca = 1000 * (forward * na**2 * na * CA_O - backward * NA_O**3 * ca * 2.5)
        i_naca /= (87.5**3 + NA_O**3) * (1.38 + CA_O) * (1 + 0.1 * backward)

        to_moles = step * CAPACITANCE / (V_C * FARADAY)
        self.na_i = na - to_moles * (i_na + 3 * i_nak + 3 * i_naca)
        self.k_i = self.k_i - to_moles * (i_k - 2 * i_nak)
        self._move_calcium(i_ca - 2 * i_naca, i_cal, step)
        return np.asarray(i_k + i_na + i_cal + i_ca + i_nak + i_naca)

    def _move_calcium(self, into_cytosol: Array, into_subspace: Array, step: float) -> None:
        ca, sr, ss = self.ca_i, self.ca_sr, self.ca_ss
        k_casr = 2.5 - 1.5 / (1 + (1.5 / sr) ** 2)
        self.r_bar = (self.r_bar + step * 0.005) / (1 + step * (0.045 * k_casr * ss + 0.005))
        opening = 0.15 / k_casr * ss**2
        release = 0.102 * opening * self.r_bar / (0.06 + opening) * (sr - ss)
        uptake = 0.006375 / (1 + (0.00025 / ca) ** 2) - 0.00036 * (sr - ca)
        transfer, to_moles = 0.0038 * (ss - ca), CAPACITANCE / (2 * FARADAY)

        def buffered(free: Array, change: Array, total: float, half: float) -> Array:
            return np.asarray(free + step * change / (1 + total * half / (free + half) ** 2))

        self.ca_i = buffered(
            ca, transfer - (uptake * V_SR + to_moles * into_cytosol) / V_C, 0.2, 0.001
        )
        self.ca_sr = buffered(sr, uptake - release, 10, 0.3)
        gain = (release * V_SR - transfer * V_C - to_moles * into_subspace) / V_SS
        self.ca_ss = buffered(ss, gain, 0.4, 0.00025)
