import pytest

from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.store import Store
from tests.commands import pvwatch, write_config
from tests.live.plant import settings
from tests.logbook.test_engine import STEP, plant
from tests.plants import lab, samples_of


@pytest.fixture
def run(tmp_path):
    """Runs commands on a store with trips from 12:50 to 13:10, and from 13:40 to its end, 13:50."""
    engine = Engine(lab(), BUILT_IN, Grid(STEP))
    engine.process(samples_of(lab(), plant(110, (50, 70), (100, 110)), step=STEP))
    with Store(tmp_path / "state") as store:
        store.adopt(lab())
        store.commit(engine.checkpoint())
    file = write_config(tmp_path, settings())
    return lambda *arguments: pvwatch(*arguments, "-c", file)
