from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import settings

from qdcore.cli import main

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def checked_figures(monkeypatch):
    """The product skips Plotly's checks for speed, so every figure that a test draws goes through them here."""

    def checked(data, layout, **options):
        go.Figure(data, layout)
        return go.Figure(data, layout, **options)

    monkeypatch.setattr("qdcore.figures.style.go", SimpleNamespace(Figure=checked))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def command(capsys):
    """Run the command line in this process; returns the exit status, standard output and standard error."""

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return status, *capsys.readouterr()

    return run
