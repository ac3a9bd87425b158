"""Check masks, verdicts and nuclei on the public images in GCOPS_DATA, and draw contact sheets."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from benchmarks.calibration.real import data_folder
from benchmarks.corpus import channels, nuclei, sets
from benchmarks.corpus.tables import HERE, further_rows, read_table
from gcops_lib.inputs.formats import is_image_path

PARTS = ("channels", "sets", "nuclei")


def _lines(options: argparse.Namespace) -> Iterator[str]:
    def chosen(rows: list[dict[str, str]]) -> list[dict[str, str]]:
        return [row for row in rows if options.match in "\t".join(row.values())]

    parts = options.parts or ([] if options.folder or options.clones else PARTS)
    if "channels" in parts:
        rows = chosen(read_table(HERE / "channels.tsv"))
        yield from channels.lines(rows, data_folder(), options.sheets, "channels")
    if "sets" in parts:
        yield from sets.lines(chosen(read_table(HERE / "sets.tsv")), data_folder())
    if "nuclei" in parts:
        yield from nuclei.lines(data_folder() / "dsb2018", options.sheets)
    if clones := options.clones:
        yield from channels.lines(chosen(further_rows(clones)), clones, options.sheets, "further")
    for folder in options.folder:
        if (folder / "index.tsv").is_file():
            rows = read_table(folder / "index.tsv")
        else:
            rows = [{"file": path.name} for path in sorted(folder.iterdir()) if is_image_path(path)]
        yield from channels.lines(chosen(rows), folder, options.sheets, folder.resolve().name)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.corpus", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}")
    parser.add_argument(
        "--folder",
        type=Path,
        action="append",
        default=[],
        help="further channels, with an optional index.tsv like benchmarks/corpus/channels.tsv",
    )
    parser.add_argument(
        "--clones", type=Path, metavar="FOLDER", help="the repositories of further.tsv"
    )
    parser.add_argument("--match", default="", metavar="TEXT", help="only rows that contain this")
    parser.add_argument("--sheets", type=Path, default=Path("corpus-sheets"), metavar="FOLDER")
    options = parser.parse_args(arguments)
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)} is none of {', '.join(PARTS)}")
    if absent := [str(folder) for folder in options.folder if not folder.is_dir()]:
        parser.error(f"{absent[0]} is not a folder")
    for line in _lines(options):
        print(line, flush=True)
    if options.sheets.is_dir():
        print(f"The contact sheets are in {options.sheets}.")


if __name__ == "__main__":
    main()
