"""Search the maxima of the Vandermonde determinant by basin hopping, and store the best starts."""

import json

import numpy as np

from ddbench.cases.problems.high_order.fekete_points import STARTS, Ascent

HOPS = 40


def search(degree):
    ascent, rng = Ascent(degree), np.random.default_rng(0)
    best = ascent.climb(ascent.regular_grid, 1e-2)
    for hop in range(HOPS):
        shaken = best[1] + (0.15, 0.4)[hop % 2] * rng.standard_normal(len(best[1]))
        found = ascent.climb(shaken, 1e-2)
        best = found if found[0] > best[0] + 1e-3 else best
    print(f"degree {degree}: log |det V| = {best[0]:.2f}", flush=True)
    return best[1].round(2).tolist()


if __name__ == "__main__":
    lines = [f'"{degree}": {json.dumps(search(degree))}' for degree in range(3, 19)]
    STARTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
