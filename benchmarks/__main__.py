"""Print the benchmark table as Markdown, and to standard error the rows that fall short."""

import argparse
import os
import platform
import re
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from gcops_lib.stats.warm_up import warm_up

QUICK = {
    "test": "score:small_objects",
    "large-objects": "score:large_objects",
    "counts": "score:object_counts",
    "regions": "score:label_regions",
    "windows": "batches:windows",
    "shifts": "batches:shifts",
    "threads": "batches:threads",
    "start-up": "start_up:start_up",
    "segmentation": "segmentation:rows",
    "partners": "partners:rows",
}
SLOW = {
    "app": "app.speed:rows",
    "real": "beside_release:real_folders",
    "spots": "beside_release:spots",
    "one-pair": "beside_release:one_pair",
    "overhead": "beside_release:overhead",
    "movie": "workflow:movie",
    "large-image": "workflow:large_image",
    "many-samples": "workflow:many_samples",
    "planning": "workflow:planning",
    "rerun": "workflow:rerun",
    "enrichment": "enrichment.cost:rows",
    "first-run": "beside_release:first_run",
}
GROUPS = QUICK | SLOW


def machine() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    feature = " with AVX-512 bit counts" if "avx512_vpopcntdq" in text else ""
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return (
        f"{model[1] if model else platform.machine()}{feature}, {os.cpu_count()} cores; "
        f"Python {platform.python_version()}, {packages}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "groups",
        nargs="*",
        help=f"the rows to run: by default {', '.join(QUICK)}; 'all' adds {', '.join(SLOW)}",
    )
    chosen = parser.parse_args().groups or list(QUICK)
    if unknown := set(chosen) - {*GROUPS, "all"}:
        parser.error(f"no group {min(unknown)!r}; choose from {', '.join(GROUPS)} or all")
    warm_up()
    print(f"{machine()}\n\n| Work | Measured | Ratio |\n|---|---|---|")
    for group in GROUPS if "all" in chosen else chosen:
        module, function = GROUPS[group].split(":")
        for row in getattr(import_module(f"benchmarks.{module}"), function)():
            print(f"| {row.work} | {row.measured} | {row.ratio} |", flush=True)
            if row.met is not None and not row.met:
                print(f"Short of {row.target}: {row.work}", file=sys.stderr)


if __name__ == "__main__":
    main()
