"""The simulator beside the C++ baseline; its memory at 1e9 slots; and how soon it obeys an interrupt."""

import os
import resource
import signal
import subprocess
import tempfile
import threading
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from timing import NETWORK, POLICY, once, seconds

import seclink as sl

simulate = partial(sl.simulate, NETWORK, slots=1e8, seed=1, progress=False)


def beside_the_baseline() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "baseline"
        subprocess.run(
            ["g++", "-O3", "-march=native", Path(__file__).with_name("baseline_sim.cpp"), "-o", program],
            check=True,
        )
        run = simulate(POLICY)
        # Interleaved, so that both see the same load on the machine.
        pairs = [
            (subprocess.check_output([program], text=True).split(), once(simulate, POLICY)) for _ in range(5)
        ]
    baseline, ours = median(float(output[-1]) for output, _ in pairs), median(took for _, took in pairs)
    print(f"C++      {baseline:.2f} s: sop_hop1, sop_hop2, delivered = {' '.join(pairs[0][0][:3])}")
    print(
        f"seclink  {ours:.2f} s: {run.sop_hop1.value:.6f} {run.sop_hop2.value:.6f} {run.delivered.value:.6f}"
    )
    print(f"{baseline / ours:.1f} times the baseline's speed")
    rule = sl.Rule(lambda ar, rb: np.where(3 * ar >= rb, sl.ALICE, sl.RELAY), rs=1)
    for name, work in {
        "one thread": partial(simulate, POLICY, workers=1),
        "unstable queue": partial(simulate, sl.AdaptiveRate(alpha=1, beta=8, rs=1)),
        "aware buffer": partial(simulate, POLICY, buffer=sl.Buffer(10, aware=True)),
        "custom rule": partial(simulate, rule),
    }.items():
        took = seconds(work, repeats=3)
        print(f"{name}: {1e8 / took:.2g} slots/s, {baseline / took:.1f} times the baseline")


def memory() -> None:
    for alpha, beta in ((7, 8), (1, 8), (0.01, 1000)):
        simulate(sl.AdaptiveRate(alpha=alpha, beta=beta, rs=0.01), slots=1e9)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"peak memory over stable and unstable runs of 1e9 slots: {megabytes:.0f} MB")


def interrupt() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.perf_counter()
    try:
        simulate(POLICY, slots=1e10)
    except KeyboardInterrupt:
        print(f"stopped {1000 * (time.perf_counter() - started - 1):.0f} ms after an interrupt")


if __name__ == "__main__":
    beside_the_baseline()
    memory()
    interrupt()
