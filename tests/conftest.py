import gc
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from harness.needs import unavailable
from pvwatch.plugins import catalogue
from pvwatch.warm_up import warm_up

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a seed tells nothing, and takes minutes
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Else a tenth of the time goes on searching the libraries and the tests for garbage."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def compiled_trials():
    """A check in this process tries plug-ins as the daemon does, in a tenth of the time.

    tests/compiled shows that plain Python gives the same, and runs `check` as a process.
    """

    @contextmanager
    def compiled():
        warm_up()
        yield

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(catalogue, "interpreted", compiled)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real measurements beside the checkout. They are read in place."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        unavailable(f"needs the real measurements in {folder / 'data'}")
    return folder
