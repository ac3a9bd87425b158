"""Where the workflow's own files are, and a digest that changes when its code does."""

import hashlib
import platform
from collections.abc import Iterator
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import gcops_lib
from gcops_lib.files import digest

PACKAGE = Path(gcops_lib.__file__).parent
# A wheel carries the Snakefile inside the package; a clone has it beside the package.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline" / "Snakefile").exists() else PACKAGE.parent
SNAKEFILE = str(PIPELINE / "Snakefile")

# The libraries whose version can change a result.
_LIBRARIES = (
    *("czifile", "liffile", "mrc", "nd2", "obffile", "oiffile", "oirfile", "roifile", "tifffile"),
    *("h5py", "imagecodecs", "pillow", "zarr"),
    *("numba", "numpy", "pandas", "scikit-image", "scipy"),
    *("jinja2", "matplotlib", "xlsxwriter"),
)


@cache
def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"


def versions() -> dict[str, str]:
    names = sorted(["snakemake", *_LIBRARIES])
    return {"python": platform.python_version()} | {name: _version(name) for name in names}


@cache
def code_digest() -> str:
    """Digest every file of the package, the rules' scripts and the libraries' versions.

    Any change thus runs every step again. Lists of what each step uses would fall out of date.
    """
    files = [
        (path.relative_to(folder).as_posix(), hashlib.sha256(path.read_bytes()).hexdigest())
        for folder in (PACKAGE, PIPELINE / "scripts")
        for path in _source_files(folder)
    ]
    return digest([files, [_version(name) for name in _LIBRARIES]])


def _source_files(folder: Path) -> Iterator[Path]:
    """Leave out compiled code, and the hidden files that editors and file managers leave."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name == "__pycache__":
            continue
        if path.is_dir():
            yield from _source_files(path)
        elif path.is_file():
            yield path
