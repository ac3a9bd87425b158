"""Run the guide's examples in the app, and rewrite their pictures and quoted sentences."""

import argparse
import os
import tempfile
from pathlib import Path

from benchmarks.app.driving import PROJECT, chromium
from guide.examples import EXAMPLES
from guide.running import PICTURES, copy_files, quote, run, run_notebook


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m guide", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(EXAMPLES)}")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the results and reports")
    args = parser.parse_args()
    if unknown := set(args.names) - set(EXAMPLES):
        parser.error(f"no example {min(unknown)!r}; choose from {', '.join(EXAMPLES)}")
    data = Path(os.environ.get("GCOPS_DATA") or PROJECT / ".test-data").resolve()
    if not data.is_dir():
        parser.error(f"{data} does not exist. Run: python tests/public_data/fetch.py")
    run_notebook()[0].plot().savefig(PICTURES / "notebook.jpg", dpi=90)
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        for name in args.names or EXAMPLES:
            images, results = Path(scratch, name), (args.keep or Path(scratch, "results")) / name
            copy_files(EXAMPLES[name], data, images)
            sentence = run(EXAMPLES[name], images, results, browser, PICTURES)
            print(f"{name}: {sentence}", flush=True)
            quote(name, sentence)


if __name__ == "__main__":
    main()
