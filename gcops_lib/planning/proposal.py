"""Asking the user where neither names nor pixels settle which files are one field."""

from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from gcops_lib.errors import UsageError
from gcops_lib.inputs.pairing import Discovery
from gcops_lib.inputs.pairing.conditions import propose_conditions
from gcops_lib.inputs.pairing.summary import LISTED, printable, sample_line
from gcops_lib.inputs.sheet import sheet_text
from gcops_lib.platforms import shell_word

BOM = "\ufeff"  # tells Excel that the text is UTF-8


def question(discovery: Discovery) -> str:
    guesses = discovery.guesses
    names = list(dict.fromkeys(name for sample in guesses for name in sample.channel_names))
    lines = [
        printable(
            f"Are {', '.join(names[:8])} channels of the same field? Neither the names nor the "
            "pixels settle it. The proposal is:"
        ),
        *map(sample_line, guesses[:LISTED]),
    ]
    return "\n".join(lines + [f"  and {len(guesses) - LISTED} more"] * (len(guesses) > LISTED))


def ask_about_guesses(
    discovery: Discovery, inputs: Sequence[Path], results: Path, say: Callable[[str], None]
) -> None:
    """Write the proposed sheet, and stop unless other samples can be tested meanwhile."""
    text = BOM + sheet_text(propose_conditions(discovery.proposal))
    is_within = any(results.resolve().is_relative_to(path.resolve()) for path in inputs)
    if not is_within and (sheet := _write_new(results, text.encode("utf-8", "replace"))):
        advice = f"Check {sheet}, mend it if need be, and run:\n  gcops run {shell_word(sheet)}"
    else:
        folder = inputs[0] if inputs[0].is_dir() else inputs[0].parent
        advice = f"To get it as a sheet to check, run:\n  gcops init {shell_word(folder)}"
    if not discovery.has_pairs:
        raise UsageError(f"{question(discovery)}\n{advice}")
    say(f"{question(discovery)}\nThese files are not tested yet. {advice}")


def _write_new(folder: Path, content: bytes) -> Path | None:
    """An earlier proposal may have been edited since, and is never written over."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            path = folder / f"proposed_samples{f'_{number}' * (number > 1)}.csv"
            if not path.exists():
                with path.open("xb") as file:
                    file.write(content)
            if path.read_bytes() == content:
                return path
    except OSError:
        pass
    return None
