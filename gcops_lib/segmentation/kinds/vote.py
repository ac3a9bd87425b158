"""One kind for a channel, from several samples and frames."""

import re
from collections.abc import Iterable

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation.kinds.classification import Classification
from gcops_lib.segmentation.registry import KINDS

# Images rule a kind out if they give it less than this score.
_CLEARLY_NOT = 0.05
_DNA_STAIN = re.compile(r"dapi|hoechst|draq|to-?pro|h2b|nucle(us|i)\b", re.IGNORECASE)


def decide_kind(classifications: Iterable[Classification], channel: str = "") -> Classification:
    """Return the kind with the highest mean score. Empty images count only if all are empty.

    Nuclei with bright chromatin look much like puncta on a glow. If the `channel` is named after
    a DNA stain, it shows regions unless the images clearly say otherwise.
    """
    images = list(classifications)
    if not images:
        raise GcopsError("A channel's kind cannot be decided from no image.")
    voters = [image for image in images if image.kind != "empty"] or images
    scores = {kind: sum(voter.scores[kind] for voter in voters) / len(voters) for kind in KINDS}
    kind = max(
        (kind for kind in KINDS if any(v.kind == kind for v in voters)), key=scores.__getitem__
    )
    if kind != "regions" and scores["regions"] >= _CLEARLY_NOT and _DNA_STAIN.search(channel):
        reason = (
            "The channel is named after a DNA stain, so its bright detail is taken for chromatin."
        )
        return Classification("regions", reason, scores)
    agreeing = sorted((v for v in voters if v.kind == kind), key=lambda v: v.scores[kind])
    reason = agreeing[len(agreeing) // 2].reason
    if len(images) > 1:
        reason += f" This kind fits {len(agreeing)} of the {len(images)} images looked at"
        reason += f"; {len(images) - len(voters)} held only noise." if voters != images else "."
    return Classification(kind, reason, scores)
