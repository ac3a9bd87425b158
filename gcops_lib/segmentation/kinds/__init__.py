"""What a channel shows: spots, filaments, regions or nothing."""

from gcops_lib.segmentation.kinds.classification import Classification, classify
from gcops_lib.segmentation.kinds.vote import decide_kind
from gcops_lib.segmentation.registry import KINDS

__all__ = ["KINDS", "Classification", "classify", "decide_kind"]
