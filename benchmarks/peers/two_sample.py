"""Run the peers' two-sample tests, in their own environment, and print JSON.

    python two_sample.py power|speed SAMPLES.npy

The file holds an array (samples, 2, rows, columns).
"""

import json
import os
import sys
import time

import numpy as np
from dcor.homogeneity import energy_test_statistic
from QuadratiK.kernel_test import KernelTest

BANDWIDTHS = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0)


def power(samples):
    """Evidence against each sample, larger being stronger. The peers' own critical values are not used."""
    found = {
        f"QuadratiK, h = {h:g}": [
            float(KernelTest(h=h, num_iter=1, random_state=0, n_jobs=1).test(x, y).dn_test_statistic_)
            for x, y in samples
        ]
        for h in BANDWIDTHS
    }
    found["energy"] = [float(energy_test_statistic(x, y)) for x, y in samples]
    return found


def speed(samples):
    """Seconds for one test with the default resampling, on every core, after a small one to warm up."""
    (x, y), test = samples[0], KernelTest(h=1.0, random_state=0, n_jobs=os.cpu_count())
    test.test(x[:30], y[:30])
    start = time.perf_counter()
    test.test(x, y)
    return time.perf_counter() - start


if __name__ == "__main__":
    print(json.dumps({"power": power, "speed": speed}[sys.argv[1]](np.load(sys.argv[2]))))
