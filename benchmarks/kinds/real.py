"""Public images that the figures of `auto` rest on."""

from pathlib import Path

import numpy as np

from benchmarks.calibration.real import data_folder
from benchmarks.corpus import tables

YEAST = "otc_sted/Figure6_Yeast/Tom40_{}/128x128 sections/{}_640_128x128.tif"


def read_channel(name: str | Path, channel: int = 0) -> np.ndarray:
    return tables.read_channel(data_folder() / name, channel + 1)
