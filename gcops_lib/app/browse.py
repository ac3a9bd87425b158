"""List a folder, for the user to choose from. It may be on a cluster, so the browser cannot."""

import os
from pathlib import Path
from typing import Any

from gcops_lib.app.opening import earlier_projects
from gcops_lib.errors import UsageError
from gcops_lib.inputs.text import natural_key
from gcops_lib.platforms import full_path

_MOST_LISTED, _MOST_EARLIER = 2000, 8


def listing(path: str = "") -> dict[str, Any]:
    folder = full_path(Path(path).expanduser())
    if not folder.is_dir():
        raise UsageError(f"{folder}: no such folder. Check the path.")
    with os.scandir(folder) as entries:
        found = [(e.is_dir(), e.name) for e in entries if not e.name.startswith(".")]
    found.sort(key=lambda entry: (not entry[0], natural_key(entry[1])))
    return {
        "path": str(folder),
        "parent": str(folder.parent),
        "entries": [
            {"name": name, "path": str(folder / name), "isFolder": is_folder}
            for is_folder, name in found[:_MOST_LISTED]
        ],
        "unlisted": max(0, len(found) - _MOST_LISTED),
        "earlier": list(map(str, earlier_projects()[:_MOST_EARLIER])),
    }
