"""Fit a damped wave to noisy measurements. The frequency gives the error many local minima."""

import numpy as np

import evoframe

times = np.linspace(0, 10, 200)


def wave(amplitude, damping, frequency, phase):
    return amplitude * np.exp(-damping * times) * np.sin(frequency * times + phase)


measured = wave(2.0, 0.3, 7.0, 1.0) + np.random.default_rng(0).normal(0, 0.05, len(times))


def error(**parameters):
    return np.mean((wave(**parameters) - measured) ** 2)


bounds = {
    "amplitude": (0, 5),
    "damping": {"min": 1e-3, "max": 10, "log": True},
    "frequency": (0, 20),
    "phase": (-np.pi, np.pi),
}
result = evoframe.minimize(error, bounds, evaluations=10_000, seed=1)
for name, value in result.variables.items():
    print(f"{name} = {value:.1f}")
