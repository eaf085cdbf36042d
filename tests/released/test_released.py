"""A released number stays put. Results may gain fields."""

import json
import lzma
from pathlib import Path

import pytest

from tests.released.cases import CASES, pinned

RECORDED = json.loads(lzma.decompress(Path(__file__).with_name("results.json.xz").read_bytes()))


def test_every_case_was_recorded():
    assert CASES.keys() == RECORDED.keys()


@pytest.mark.parametrize("name", CASES)
def test_a_released_result_is_unchanged(name):
    found = pinned(CASES[name]())
    # The tolerance is that of `verify`: other processors move the last digits.
    expected = {
        path: pytest.approx(value, rel=1e-4, abs=1e-9) if isinstance(value, float) else value
        for path, value in RECORDED[name].items()
    }
    assert {path: found.get(path) for path in expected} == expected
