import pytest

from tests.store.lab import Lab


@pytest.fixture
def lab(tmp_path):
    yield (made := Lab(tmp_path))
    made.kill()
