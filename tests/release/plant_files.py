"""The files of a plant that the release has watched; `write_plant.py` tells their story."""

import lzma
from pathlib import Path

PLANT = Path(__file__).parent / "plant"
CONFIG = PLANT / "config.yaml"


def unpack(name, folder):
    (folder / name).write_bytes(lzma.decompress((PLANT / f"{name}.xz").read_bytes()))
    return folder / name
