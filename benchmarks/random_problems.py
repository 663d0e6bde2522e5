"""Seeded problems with known solutions: a random stream function, one to four jumps, and source 0."""

from typing import Any

import numpy as np


def random_problem(seed: int) -> str:
    """A parameter file. Even seeds have no reaction."""
    random = np.random.default_rng(seed)
    angle = random.uniform(0, 2 * np.pi)
    across, along = np.array([-np.sin(angle), np.cos(angle)]), np.array([np.cos(angle), np.sin(angle)])

    # The waves' slopes sum to less than 1, so the flow always advances along `along` and never closes.
    waves = random.uniform(-7, 7, (3, 2))
    phases = random.uniform(0, 2 * np.pi, 3)
    amplitudes = random.uniform(0.5, 0.9) * random.dirichlet(np.ones(3)) / np.linalg.norm(waves, axis=1).clip(2)

    def linear(vector: Any, constant: float = 0) -> str:
        return f"({vector[0]:.17g}*x + ({vector[1]:.17g})*y + ({constant:.17g}))"

    def series(function: str, factors: Any) -> str:
        return "".join(f" + ({factor:.17g})*{function}{linear(wave, phase)}"
                       for factor, wave, phase in zip(factors, waves, phases))

    stream = linear(across) + series("sin", amplitudes)
    velocity = (f"{across[1]:.17g}" + series("cos", amplitudes * waves[:, 1]),
                f"{-across[0]:.17g}" + series("cos", -amplitudes * waves[:, 0]))

    points = random.random((4096, 2))
    levels = np.quantile(points @ across + np.sin(points @ waves.T + phases) @ amplitudes,
                         random.uniform(0.08, 0.92, 1 + seed // 2 % 4))
    heights = random.uniform(0.3, 1, len(levels)) * random.choice([-1, 1], len(levels))
    steps = f"{random.uniform(-0.5, 0.5):.3f}" + "".join(
        f" + ({height:.3f})*({stream} > {level:.17g})" for height, level in zip(heights, levels))

    # With gamma = rate * (beta . along) > 0, the solution decays as exp(-rate * (x . along)).
    rate = seed % 2 * random.uniform(0.3, 2)
    reaction = f"({rate * along[0]:.17g})*({velocity[0]}) + ({rate * along[1]:.17g})*({velocity[1]})" if rate else "0"
    solution = f"({steps})" + (f"*exp{linear(-rate * along, rate * along.sum() / 2)}" if rate else "")
    return (f"set Tolerance = 0.03\nsubsection Problem\n  set Velocity = {velocity[0]}; {velocity[1]}\n"
            f"  set Reaction = {reaction}\n  set Inflow values = {solution}\n  set Exact solution = {solution}\nend\n")
