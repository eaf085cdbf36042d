"""How often the uniform ranks first, and how often the headline names it alone, on normal samples of 30.

python -m benchmarks.ranking [--samples 300]

Its only rival is the normal. Further rivals could only lower both shares.
"""

import argparse

import numpy as np

import qdcore

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    samples = np.random.default_rng(30).normal(50, 10, (parser.parse_args().samples, 30))
    found = [qdcore.compare_models(each, ["normal", "uniform"]) for each in samples]
    first = np.mean([each.candidates[0].model == "uniform" for each in found])
    alone = np.mean([each.tied() == ("uniform",) for each in found])
    print(f"Of {len(samples)} samples, the uniform ranks first in {first:.1%} and stands alone in {alone:.1%}.")
