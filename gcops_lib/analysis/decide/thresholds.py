"""Every threshold that decides a claim, with its reason."""

from collections.abc import Mapping
from typing import Any

Row = Mapping[Any, Any]
Names = tuple[str, str]

VERDICTS = ("colocalized", "excluding", "shared_region", "no_evidence", "not_testable")
ASSOCIATED = ("colocalized", "nearby")
STRUCTURES = ("filaments", "regions")
SPOT_DETECTORS = ("atlas", "wavelet")
ON_STRUCTURE = "shared_structure"  # the status of a test that a shared structure defeats
DIRECTIONS = {"colocalized": 1, "nearby": 1, "higher": 1, "excluding": -1, "lower": -1}
DIRECTIONS |= {"shared_region": 0, "no_evidence": 0}

# Partners
CLEAR_SHARE = 0.15  # spots that avoid each other gather just out of reach, and feign a smaller one
CLEAR_PHI = 0.1  # an overlap so plain that spots which make it should show as partners
HINT_OF_PARTNERS = 0.1  # p-value; beyond it a share is noise, and is not quoted
LEAST_QUOTED_SHARE = 0.005  # a smaller one would read as 0%
WIDEST_QUOTED_SHARE = 0.5  # of its interval; a wider one holds few spots as well as most
WIDEST_QUOTED_PHI = 1  # of its interval; a wider one holds chance overlap as well as identity
NEARLY_ALL_SPOTS = 0.75  # with more on a structure, the share only says that both mark it
CLEAR_PARTNERS = 0.01  # p-value; strong enough to stand against the signs of a shared structure
SAME_PLACE_PIXELS = 0.5  # a shorter distance or shift is not worth a word
SIDE_BY_SIDE_PIXELS = 2  # partners farther apart hardly overlap
# The least value of a moderate and of a strong association. These are conventions of ours.
STRENGTHS = {"share": (0.15, 0.5), "phi": (0.15, 0.4), "enrichment": (1.3, 2.0)}

# Enrichment
LEAST_RATIO = 1.12  # a cell's uneven thickness gives as much, however small the p-value
LEAST_FOLD = 1.08  # between conditions; cells of another size or shape differ by as much
WIDEST_QUOTED_FOLD = 3  # from bound to bound; a wider interval holds weak as well as strong
LEAST_RIM = 1.3  # over both its sides; cytoplasm is thickest next to the nucleus
ENVELOPE = 2  # organelles that merely crowd at the edge of a cell give a fainter rim
RIM_RINGS = 5  # the rim is the brightest of about so many, so its test is that much stricter
BROAD_FOOTPRINT = 25  # pixels of radius; a narrower one is of organelles, and holds no surround
ROUND = 0.6  # nuclei and granules are rounder, and spread cells are not
BODY = 8  # pixels of radius; a smaller round thing is a vesicle or a granule
LEAST_GLOW = 0.2  # of its light on the structures; a marker with less beside them is not diffuse
HELD_STRUCTURES = 0.75  # of a partner's structures; a marker that fills the cell holds more
# A marker ends where its partner does if no more of its light than this spills over the edge.
SPILL_PER_PARTNERS, SPILL_OF_HAZE = 1.5, 0.05
PLAUSIBLE_LEAK = 0.4  # of a channel's signal; filters that pass more would not be in use
UNLIKE_LEAK = 1.64  # the score at which the excess clearly does not follow the partner
SATURATED = 0.05  # of the pixels compared; fewer hardly move a mean

# Masks
NEARLY_FULL = 0.9  # of the region; the verdict then rests on the rim that is left out
NEARLY_EMPTY, FEW_OBJECTS = 0.01, 5  # both: sparse spots are normal, and so is one large object
HIGH_PEARSON = 0.6  # light that agrees so well should not leave the masks without evidence
RULED_OUT_KIND = 0.1  # an image's score for a kind that it clearly is not
SURE_KIND = 0.7  # short of it an image may be areas or detail, and a mask must fail both readings
# Of the contrast in the experiment's bright samples. Expression alone may vary tenfold or more.
NEXT_TO_NO_SIGNAL, FAINT_SIGNAL = 1 / 25, 1 / 6
UNLIKE_WIDTHS = 1.6  # spots that differ by more are no longer fitted well at one size
LEAST_COHERENCE = 0.25  # of neighbours; below it most of a mask's variance is single pixels'
SPECKLED_COVERAGE = 0.02  # a sparser mask of single pixels may be true spots
LEAST_HELD = 0.35  # of the image's peaks or areas; a mask with less outlines something else
FLOODED = 0.75  # of the peaks' surroundings; a mask with more outlines the glow

# Other explanations
SOME_PHI = 0.05  # the least overlap, or change of it, that is worth a word
LEAST_PHI_LEFT = 0.25  # of φ, once a leak is taken out; an imperfect subtraction leaves less
SAME_STRUCTURES = 0.85  # Dice's coefficient of two stains of the same whole structures
SMALL_CELL = 30  # pixels; wider ones are the detrended test's to allow for
NEIGHBOUR_SCORE = 1.5  # of both scores together, as shared lines give and free partners do not
OWN_NEIGHBOUR_SCORE = 0.3  # spots on a structure also lie near their own kind
# The ends and crossings of an evenly lit structure stay below one or the other.
LENGTHWISE_CORRELATION, LENGTHWISE_CONTRAST = 0.35, 0.055
LENGTHWISE_CORRELATION_IN_STACK = 0.6  # there, structures also leave the plane together
SURE_OVERLAP = 5  # a normal score; a handful of chance meetings along shared lines gives less
TELLING_PAIRS = 2  # expected by chance; the lack of fewer says nothing
# The correlation that JPEG leaves between independent colours of equal contrast. A fainter one
# gets more, in proportion. A pair must beat that by some standard errors.
JPEG_CORRELATION, MOST_JPEG_CORRELATION, JPEG_ERRORS = 0.25, 0.95, 3.0

# Maps
LEAST_OVERLAPS = 3  # in a window; among fewer spots, one chance meeting looks huge
OBJECTS_PER_WINDOW = 5  # along each side, as the method's paper advises
LARGEST_WINDOW = 0.5  # of the image; any two larger ones overlap, so they cannot say where

# Movies and campaigns
LEAST_TREND_FRAMES = 6  # fewer leave too few steps to tell a change from chance
FADED = 0.05  # of its area; a mask that has lost more may have bleached
MOSTLY = 0.5  # the part of a group that speaks for it, or of an effect that explains it
SPOILING_MASKS = 1 / 3  # of a group; poor masks spoil its mean whatever their own finding
# Of the negative control, as multiples of alpha: as good as the calibration gets, and worth a word.
TOLERATED_EXCESS, HIGH_EXCESS = 1.5, 2
EXCESS_PVALUE = 0.05  # that so many false verdicts are chance
LEAST_CONTROL_SAMPLES = 10  # with fewer, even a high rate of false verdicts would not show
