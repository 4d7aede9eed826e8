import pytest
from product import COMMAND, VST3


def pytest_sessionstart():
    if not VST3.exists() or not COMMAND.exists():
        pytest.exit(f"{VST3} or {COMMAND} is not built; run `cargo xtask bundle`", returncode=1)


@pytest.fixture(params=[1, 2], ids=["mono", "stereo"])
def channels(request):
    return request.param
