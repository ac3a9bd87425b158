"""What a scenario is, and how `gcops test` judges its files."""

import json
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zlib import crc32

import numpy as np
import tifffile

from gcops_lib import cli
from gcops_lib.simulate.spots import simulate_spots

PLANE, STACK = (256, 256), (12, 96, 96)


@dataclass(frozen=True)
class Scenario:
    name: str
    # Takes an empty folder, the share of spots with a partner and a generator. Writes the files
    # and returns the arguments of `gcops test`.
    write: Callable[[Path, float, np.random.Generator], Sequence[str | Path]]
    partners: tuple[float, ...] = (0, 0.2, 0.8)


def spots(
    partners: float,
    rng: np.random.Generator,
    shape: tuple[int, ...] = PLANE,
    sigma: float = 1.5,
    *,
    noise: bool = True,
) -> np.ndarray:
    """Return two channels of 100 spots, 80 photons high on a background of 20."""
    pair = simulate_spots(
        shape, partners, count=100, sigma=sigma, amplitude=80, background=20, noise=noise, rng=rng
    )
    return np.stack([pair.a, pair.b])


def saved(path: Path, channels: np.ndarray) -> list[Path]:
    """Write CYX or CZYX pixels as Fiji would, in 16 bits."""
    pixels = np.moveaxis(channels, 0, -3).round().clip(0, 65535).astype(np.uint16)
    tifffile.imwrite(path, pixels, imagej=True, metadata={"axes": "ZCYX"[-pixels.ndim :]})
    return [path]


def is_plainly_colocalized(arguments: Sequence[str | Path]) -> bool:
    """Tell whether the first variant gives any pair `colocalized` with no caveat."""
    with redirect_stdout(StringIO()) as printed, redirect_stderr(StringIO()) as errors:
        code = cli.main(["test", *map(str, arguments), "--json"])
    if code:
        raise RuntimeError(errors.getvalue())
    rows = json.loads(printed.getvalue())
    first = [row for row in rows if row["variant"] == rows[0]["variant"]]
    return any(row["verdict"] == "colocalized" and not row.get("caveats") for row in first)


def plain_share(
    scenario: Scenario, partners: float, pairs: int, options: Sequence[str] = ()
) -> float:
    """Return the share of simulated pairs that are `colocalized` with no caveat."""
    count = 0
    for replicate in range(pairs):
        rng = np.random.default_rng(
            [crc32(scenario.name.encode()), round(100 * partners), replicate]
        )
        with TemporaryDirectory() as folder:
            count += is_plainly_colocalized(
                [*scenario.write(Path(folder), partners, rng), *options]
            )
    return count / pairs
