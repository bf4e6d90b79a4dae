"""The files of a plant that the release has watched; `write_plant.py` tells their story."""

import lzma
from pathlib import Path

PLANT = Path(__file__).parent / "plant"
CONFIG = PLANT / "config.yaml"
TROUBLED_PLANT = PLANT.with_name("troubled_plant")  # see `write_troubled_plant.py`


def unpack(name, folder, plant=PLANT):
    (folder / name).write_bytes(lzma.decompress((plant / f"{name}.xz").read_bytes()))
    return folder / name
