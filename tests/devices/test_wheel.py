"""The profiles are data files, which a build could leave behind."""

from pathlib import Path
from zipfile import ZipFile

from hatchling.builders.wheel import WheelBuilder

from pvwatch.config.profiles import PROFILES


def test_the_wheel_holds_every_profile(tmp_path):
    builder = WheelBuilder(str(Path(__file__).parents[2]))
    [wheel] = builder.build(directory=str(tmp_path), versions=["standard"])
    with ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.startswith("pvwatch/config/profiles/")]
    assert {Path(name).stem for name in names if name.endswith(".yaml")} == set(PROFILES)
    assert "opendtu" in PROFILES
