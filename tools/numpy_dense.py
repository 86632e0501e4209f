#!/usr/bin/env python3
"""The dense pass in plain numpy, for examples/ring.dfm and examples/factories.dfm.

Prints a line of JSON with the probability and the seconds that it took, Python's start left out.
"""

import argparse
import json
import re
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def ring(n: int, steps: int) -> float:
    """Each bit reads the one on the next axis, and the last reads the first."""
    states = np.arange(2**n)
    turned = states >> 1 | (states & 1) << (n - 1)
    is_stable = n - np.bitwise_count(states ^ turned) == 1
    # By the neighbour's bit, the old bit and the new one.
    step = np.array([[[0.6, 0.4], [1.0, 0.0]], [[0.0, 1.0], [0.6, 0.4]]])
    mass: Array = np.zeros(2**n)
    stable = 0.0
    mass[-1] = 1.0
    for _ in range(steps):
        # One more axis keeps the old first bit, for the last to read.
        mass = np.eye(2)[:, :, None] * mass.reshape(2, -1)
        for _ in range(n - 1):
            # Each product takes the slowest bit and leaves it as the fastest.
            mass = mass.reshape(2, 2, 2, -1).transpose(0, 2, 3, 1) @ step
        mass = (mass.reshape(2, 2, -1).transpose(0, 2, 1) @ step).sum(axis=0).ravel()
        stable += mass[is_stable].sum()
        mass[is_stable] = 0.0
    return float(stable)


def factories(n: int, steps: int) -> float:
    """The weather is the first axis: rain, then sun."""
    text = (EXAMPLES / "factories.dfm").read_text(encoding="utf-8")
    rates = np.array(re.findall(r"Factory\(([\d.]+), ([\d.]+)\)", text), float)[:n]
    weather = np.array([[0.4, 0.3], [0.6, 0.7]])
    mass: Array = np.zeros((2, 2**n))
    struck = 0.0
    mass[1, 0] = 1.0
    for _ in range(steps):
        for p, q in rates:
            strikes = np.array([[0.4 * q, 0.6 * p], [0.7 * q, 0.3 * p]])
            step = np.stack([1 - strikes, strikes], axis=2)
            # Each product takes the slowest axis and leaves it as the fastest.
            mass = (mass.reshape(2, 2, -1).transpose(0, 2, 1) @ step).reshape(2, -1)
        mass = weather @ mass
        struck += mass[:, -1].sum()
        mass[:, -1] = 0.0
    return float(struck)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=["ring", "factories"])
    parser.add_argument("n", type=int)
    parser.add_argument("steps", type=int)
    options = parser.parse_args()
    start = time.perf_counter()
    value = (ring if options.model == "ring" else factories)(options.n, options.steps)
    print(json.dumps({"values": [value], "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
