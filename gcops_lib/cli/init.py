"""`gcops init`: propose a configuration and a sample sheet for a folder."""

import re
from argparse import Namespace
from collections import Counter

from gcops_lib.cli import DONE
from gcops_lib.config.model import Config
from gcops_lib.errors import UsageError
from gcops_lib.files import write_if_changed
from gcops_lib.inputs.pairing.conditions import propose_conditions
from gcops_lib.inputs.pairing.summary import printable
from gcops_lib.inputs.sheet import sheet_text
from gcops_lib.planning.library import PIPELINE
from gcops_lib.planning.proposal import BOM, question
from gcops_lib.planning.samples import find_samples
from gcops_lib.platforms import full_path, shell_word


def main(args: Namespace) -> int:
    folder = full_path(args.folder)
    if not folder.is_dir():
        raise UsageError(f"{args.folder}: no such folder. Name the folder that holds the images.")
    config, sheet = args.folder / "config.yaml", args.folder / "samples.csv"
    for path in (config, sheet):
        if path.exists():
            raise UsageError(f"{path} exists already. Move it away to get a new proposal.")
    plate_map = args.plate_map and args.plate_map.absolute()
    settings = Config(samples=[folder], join_series=args.join_series, plate_map=plate_map)
    discovery = find_samples(settings, folder / "results", print)
    samples = discovery.proposal
    if discovery.guesses:
        print(f"{question(discovery)}\nThe sheet pairs them so. Mend it if that is wrong.")
    if (proposed := propose_conditions(samples)) != samples:
        samples, sizes = proposed, Counter(sample.condition for sample in proposed)
        if any(sizes):
            listed = ", ".join(f"{name} ({size})" for name, size in sizes.items())
            print(printable(f"Conditions proposed from the names, with their samples: {listed}."))
    template = (PIPELINE / "config.yaml").read_text(encoding="utf-8")
    write_if_changed(sheet, BOM + sheet_text(samples, folder))
    write_if_changed(config, re.sub(r"(?m)^samples: .*$", "samples: samples.csv", template))
    print(f"Wrote {sheet} and {config}. Check and fill in conditions and replicates, then:")
    print(f"  gcops run --config {shell_word(config)}")
    return DONE
