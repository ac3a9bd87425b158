"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path

from gcops_lib import __version__

EXIT_CODES = (
    "Exit codes: 0 done; 1 done, but some samples failed; 2 bad usage or configuration; "
    "3 stopped by a fault, such as a full disk."
)
AXES_HELP = "the order of the axes, such as ZYX or TCYX, where a file does not say"


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1, got '{text}'")
    return int(text)


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="gcops",
        description="Test whether two markers colocalize, how strongly, where and when.",
        epilog=EXIT_CODES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gcops {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *, workflow: bool = False) -> ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if workflow:
            sub.epilog = f"Arguments after `--` go to Snakemake. {EXIT_CODES}"
            sub.add_argument(
                "--out", type=Path, metavar="DIR", required=name != "run", help="the result folder"
            )
            sub.add_argument("--cores", type=_count, metavar="N", help="default: all")
        return sub

    command("demo", "simulate a small campaign with known truth, and analyse it", workflow=True)

    run = command("run", "analyse images and write a report", workflow=True)
    run.add_argument(
        "inputs",
        nargs="*",
        type=Path,
        metavar="INPUT",
        help="images, folders, one sample sheet, or an earlier run's run.json",
    )
    run.add_argument("--config", type=Path, metavar="FILE", help="settings, as `gcops init` writes")
    run.add_argument("--axes", help=AXES_HELP)

    init = command("init", "propose config.yaml and samples.csv for a folder of images")
    init.add_argument("folder", type=Path, metavar="FOLDER")
    for sub in (run, init):
        sub.add_argument("--plate-map", type=Path, metavar="FILE", help="each well's condition")
        sub.add_argument(
            "--no-join",
            dest="join_series",
            action="store_false",
            help="do not join files of single planes or frames into stacks and movies",
        )

    app = command("app", "see the masks, correct them and run, in a browser")
    app.add_argument("folder", type=Path, metavar="FOLDER", nargs="?", help="of images or results")
    app.add_argument("--out", type=Path, metavar="DIR", help="default: under ~/gcops_results")
    app.add_argument("--port", type=_count, metavar="N", help="default: any that is free")
    app.add_argument(
        "--no-browser", dest="browser", action="store_false", help="only print the address"
    )

    inspect = command("inspect", "show what a file holds and how it will be read")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--axes", help=AXES_HELP)
    inspect.add_argument("--json", action="store_true", help="print JSON")

    test = command("test", "test one pair of channels, without the workflow")
    test.add_argument("a", type=Path, metavar="A", help="an image with both channels, or the first")
    test.add_argument("b", type=Path, metavar="B", nargs="?", help="the second channel's image")
    test.add_argument(
        "--roi",
        metavar="REGION",
        help="a mask, labels or ImageJ ROIs; or embedded, auto, cells, nuclei, cytoplasm, "
        "'inside CHANNEL' or 'outside CHANNEL'",
    )
    test.add_argument(
        "--invert-roi", action="store_true", help="test what lies outside the mask or ROIs"
    )
    test.add_argument("--nuclei", metavar="CHANNEL", help="the nuclear stain, to find cells from")
    test.add_argument("--body", metavar="CHANNEL", help="a channel that shows the whole cells")
    test.add_argument("--channels", nargs=2, metavar=("A", "B"), help="names, or numbers from 1")
    test.add_argument("--axes", help=AXES_HELP)
    segmentation = test.add_mutually_exclusive_group()
    segmentation.add_argument("--method", help="the segmentation method (default: auto)")
    segmentation.add_argument(
        "--thresholds", nargs=2, type=float, metavar=("A", "B"), help="segment by fixed values"
    )
    for flag, read, meaning in (
        ("--kind", _word, "spots, filaments or regions"),
        ("--size", _number, "the structures' typical width in pixels"),
        ("--min-contrast", _number, "their least intensity above the surroundings"),
    ):
        each = "one value, one for each channel, or NAME=VALUE"
        test.add_argument(flag, nargs="+", type=read, metavar="VALUE", help=f"{meaning}; {each}")
    test.add_argument("--config", type=Path, metavar="FILE", help="further settings")
    test.add_argument("--json", action="store_true", help="print JSON: a list of tests.csv rows")

    report = command("report", "draw the report again from a result folder, without the images")
    report.add_argument("folder", type=Path, metavar="DIR")
    report.add_argument(
        "--figure", action="store_true", help="also draw a figure for a paper, as SVG and PDF"
    )

    verify = command("verify", "tell whether a run's inputs have changed since")
    verify.add_argument("folder", type=Path, metavar="DIR", help="a result folder, or its run.json")

    study = command("study", "measure error rates and power on simulated images", workflow=True)
    study.add_argument("--replicates", type=_count, metavar="N", help="image pairs for each case")
    study.add_argument("--config", type=Path, metavar="FILE", help="settings, under `study:`")
    return parser


def parse_arguments(argv: Sequence[str]) -> Namespace:
    words = list(argv)
    split = words.index("--") if "--" in words else len(words)
    parser = build_parser()
    args = parser.parse_args(words[:split])
    args.snakemake = words[split + 1 :]
    if args.snakemake and "cores" not in args:
        parser.error(f"`gcops {args.command}` runs no workflow, so takes nothing after `--`")
    return args


def _word(text: str) -> tuple[str, str]:
    """Return a marker's name, or nothing, and its value."""
    return text.rpartition("=")[::2]


def _number(text: str) -> tuple[str, float]:
    name, value = _word(text)
    try:
        return name, float(value)
    except ValueError:
        raise ArgumentTypeError(f"'{value}' is no number") from None
