"""What was found in a folder, for the user to check."""

import re
from collections import defaultdict
from pathlib import Path

from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.pairing.discovery import Discovery
from gcops_lib.inputs.sample import Sample

LISTED = 5  # skipped files that are named for each reason
MOST_SAMPLES = 200  # and samples, beyond those with a note
MOST_REASONS = 20


def format_pairing(discovery: Discovery) -> str:
    """Describe the samples and what was left out."""
    samples, notes = discovery.samples, discovery.notes
    lines = [f"Found {len(samples)} sample{'' if len(samples) == 1 else 's'}."]
    shown = [s for i, s in enumerate(samples) if i < MOST_SAMPLES or s.name in notes]
    lines += [sample_line(sample, notes.get(sample.name)) for sample in shown]
    if len(shown) < len(samples):
        lines.append(f"  and {len(samples) - len(shown):,} more")
    are_many = len({reason for _, reason in discovery.skipped}) > MOST_REASONS
    by_reason = defaultdict(list)
    for path, reason in discovery.skipped:
        if are_many and "used" in reason.values:  # most differ only in the file that they name
            reason = Diagnostic(reason.code, **{**reason.values, "used": "another file"})
        by_reason[reason].append(path.name)
    for reason, names in by_reason.items():
        more = f" and {len(names) - LISTED} more" if len(names) > LISTED else ""
        lines.append(printable(f"Skipped ({reason}): {', '.join(names[:LISTED])}{more}"))
    return "\n".join([*lines, *(printable(f"Check: {doubt}") for doubt in discovery.doubts)])


def sample_line(sample: Sample, note: Diagnostic | None = None) -> str:
    groups = {"condition": sample.condition, "replicate": sample.replicate}
    grouping = ", ".join(f"{title} {value}" for title, value in groups.items() if value)
    labels = [f"{name}: " for name in sample.channel_names] or [""] * len(sample.images)
    parts = [" + ".join(a + _shown(b) for a, b in zip(labels, sample.images, strict=True))]
    others = {"region": sample.roi, "mask_a": sample.mask_a, "mask_b": sample.mask_b}
    parts += [f"{role} {file.name}" for role, file in others.items() if isinstance(file, Path)]
    parts += [str(note)] if note else []
    return printable(
        f"  {sample.name}{f' ({grouping})' if grouping else ''}  <-  {'; '.join(parts)}"
    )


def printable(line: str) -> str:
    """A name may hold anything, even a terminal's control codes."""
    return re.sub(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", "?", line)


def _shown(path: Path) -> str:
    counted = (i for i, part in enumerate(path.parts) if re.search(r"\{[zt][:}]", part))
    return "/".join(path.parts[next(counted, -1) :])
