import os

# Before NumPy is imported: its threads would fight the simulations for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests start hundreds of Python processes, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def without_report(monkeypatch):
    """Drawing the report takes most of a short search's time, so tests that never look at it leave it out."""
    monkeypatch.setattr("opm_wellopt.api.write_report", lambda folder: None)


@pytest.fixture
def without_base_case(monkeypatch):
    """For tests that share out a budget to the run. The study is taken as that of a new field."""
    monkeypatch.setattr("opm_wellopt.problem.problem.Problem.base", None)
