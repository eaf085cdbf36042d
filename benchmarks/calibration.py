"""How often does the default p-value reject a true model at a nominal 5%?

    python -m benchmarks.calibration [--samples N] [--only TEXT]...

Prints the table of docs/calibration.md, and exits 1 if a cell is outside the band.
"""

import argparse
import math
import sys
import zlib

import numpy as np

import qdcore
from benchmarks.cells import CELLS
from benchmarks.common import process_pool

LEVEL, BAND = 0.05, (0.035, 0.065)


def outside_band(rate, samples):
    """Whether a rate is more than two standard errors beyond the band."""
    low, high = (
        edge + sign * 2 * math.sqrt(edge * (1 - edge) / samples) for edge, sign in zip(BAND, (-1, 1), strict=True)
    )
    return not low <= rate <= high


def rates(cell, n, samples):
    """Rejection rates (lowest, middle, highest, verdict), the share that fell back, and the samples refused."""
    seed, found = zlib.crc32(f"{cell.label} {n}".encode()), []
    for index in range(samples):
        try:
            found.append(cell.p_values(n, seed, index))
        except qdcore.InputError:
            continue
    table = np.array(found)
    return (table[:, :4] <= LEVEL).mean(axis=0), table[:, 4].mean(), samples - len(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000, help="a quarter of this for slow cells")
    parser.add_argument("--only", action="append", help="cells whose label and n contain this text")
    options = parser.parse_args()
    jobs = [
        (cell, n, options.samples // (4 if cell.slow else 1))
        for cell in CELLS
        for n in cell.sizes
        if any(text in f"{cell.label} | {n} |" for text in options.only or [""])
    ]
    print("| model | n | samples | lowest | middle | highest | verdict | bootstrap |\n|---" + "|--:" * 7 + "|")
    missed = False
    with process_pool() as pool:
        for (cell, n, samples), (found, fell_back, refused) in zip(
            jobs, pool.map(rates, *zip(*jobs, strict=True)), strict=True
        ):
            tested = samples - refused
            # Under rounding, only the verdict claims a level: the fine stops are flagged and left out of it.
            shown = [(rate, outside_band(rate, tested)) for rate in found[3 if cell.step else 0 :]]
            missed |= cell.judged and any(out for _, out in shown)
            cells = [""] * (4 - len(shown)) + [f"**{rate:.1%}**" if out else f"{rate:.1%}" for rate, out in shown]
            print(f"| {cell.label} | {n} | {tested:,} | {' | '.join(cells)} | {fell_back:.0%} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
