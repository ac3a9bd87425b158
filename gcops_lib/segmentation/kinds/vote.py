"""One kind for a channel, from several samples and frames."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import ceil
from operator import itemgetter

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation.kinds.classification import Classification, best_kind
from gcops_lib.segmentation.registry import KINDS

# Images rule a kind out if they give it less than this score.
_CLEARLY_NOT = 0.05
_CLEARLY_SPOTS, _SOME = 0.75, 1 / 3
_DNA_STAIN = re.compile(r"dapi|hoechst|draq|to-?pro|h2b|nucle(us|i)\b", re.IGNORECASE)


def decide_kind(
    classifications: Iterable[Classification], channel: str = "", conditions: Sequence[str] = ()
) -> Classification:
    """Return the kind that the mean scores favour. Empty images count only if all are empty.

    Granules and foci may form in only one of the images' `conditions`, and are then the kind of
    all. Nuclei with bright chromatin look much like puncta on a glow. If the `channel` is named
    after a DNA stain, it shows regions unless the images clearly say otherwise.
    """
    images = list(classifications)
    if not images:
        raise GcopsError("A channel's kind cannot be decided from no image.")
    voters = [image for image in images if image.kind != "empty"]
    if not voters:
        return images[0]
    scores = _mean_scores(voters)
    if scores["regions"] > 1 - _CLEARLY_SPOTS:
        groups: dict[str, list[Classification]] = defaultdict(list)
        for condition, image in zip(conditions or [""] * len(images), images, strict=True):
            groups[condition] += [image] * (image.kind != "empty")
        # Where the samples have no conditions, the clearest few stand for one.
        clearest = sorted(voters, key=lambda image: -image.scores["spots"])
        candidates = groups.values() if len(groups) > 1 else [clearest[: ceil(_SOME * len(voters))]]
        best = max((_mean_scores(some) for some in candidates if some), key=itemgetter("spots"))
        scores = best if best["spots"] >= _CLEARLY_SPOTS else scores
    kind = best_kind(scores)
    if kind != "regions" and scores["regions"] >= _CLEARLY_NOT and _DNA_STAIN.search(channel):
        reason = (
            "The channel is named after a DNA stain, so its bright detail is taken for chromatin."
        )
        return Classification("regions", reason, scores)
    agreeing = sorted((v for v in voters if v.kind == kind), key=lambda v: v.scores[kind])
    reason = agreeing[len(agreeing) // 2].reason if agreeing else "No image is clearly of one kind."
    if len(images) > 1:
        reason += f" This kind fits {len(agreeing)} of the {len(images)} images looked at"
        reason += f"; {len(images) - len(voters)} held only noise." if voters != images else "."
    return Classification(kind, reason, scores)


def _mean_scores(images: Sequence[Classification]) -> dict[str, float]:
    return {kind: sum(image.scores[kind] for image in images) / len(images) for kind in KINDS}
