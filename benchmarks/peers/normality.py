"""Run the peers' tests of normality, in their own environment, and print JSON.

python normality.py power|speed SAMPLES.npy
"""

import json
import os
import sys
import time

import numpy as np
import pingouin


def power(samples):
    return [float(pingouin.multivariate_normality(x).hz) for x in samples]


def speed(x):
    """Seconds for one test by each, after a small one to warm up."""
    from QuadratiK.kernel_test import KernelTest

    quadratik = KernelTest(h=1.0, mu=x.mean(axis=0), sigma=np.cov(x.T), n_jobs=os.cpu_count())
    tests = {"pingouin": pingouin.multivariate_normality, "QuadratiK": quadratik.test}
    found = {}
    for name, test in tests.items():
        test(x[:40])
        start = time.perf_counter()
        test(x)
        found[name] = time.perf_counter() - start
    return found


if __name__ == "__main__":
    print(json.dumps({"power": power, "speed": speed}[sys.argv[1]](np.load(sys.argv[2]))))
