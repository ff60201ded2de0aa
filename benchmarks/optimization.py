"""Time to solve the feasible reference problems. Needs `tests` on PYTHONPATH."""

import numpy as np
import reference
from timing import seconds

import seclink as sl

if __name__ == "__main__":
    rows = [row for row in reference.rows("optima") if row["value"]]
    times = [
        1000 * seconds(sl.optimize, reference.network(row), **reference.problem(row), repeats=3)
        for row in rows
    ]
    print(f"optimize, {len(rows)} problems: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
