"""Time from a slider move to the new picture in Chromium, and memory over 1,000 moves.

Needs `tests` on PYTHONPATH.
"""

import resource
from statistics import median

import browser

from seclink import explorers

if __name__ == "__main__":
    with browser.running_explorers() as (_, shown):
        for name, explorer in shown.items():
            keys = ["ArrowRight"] * 10 + ["ArrowLeft"] * 10
            print(
                f"{name}: median {median(browser.press(explorer, 'relay–Bob', key) for key in keys):.0f} ms"
            )
    explorer, peaks = explorers.buffer(), []
    for moves in (100, 1000):
        for move in range(moves):
            explorer.controls["ar"].value = move % 20
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    print(f"peak memory grew by {peaks[1] - peaks[0]:.0f} MB over 1,000 moves")
