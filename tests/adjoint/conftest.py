import pytest
from adjoint.runs import Flow


@pytest.fixture(scope="session")
def flow(tmp_path_factory):
    return Flow(tmp_path_factory.mktemp("adjoint"))
