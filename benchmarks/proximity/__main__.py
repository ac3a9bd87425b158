"""Print the tables of docs/validation/partners.md."""

from functools import partial

from benchmarks.proximity import errors, estimates, scenes
from benchmarks.sections import print_sections

SECTIONS = {
    "points": errors.points,
    "images": errors.images,
    "sted": errors.sted,
    "power": errors.power,
    "shares": estimates.shares,
    "bounds": partial(estimates.bounds, scenes.DEVELOPED_ON),
    "set_aside": partial(estimates.bounds, scenes.SET_ASIDE),
    "campaigns": estimates.campaigns,
    "probabilities": estimates.probabilities,
    "structures": estimates.structures,
    "speed": estimates.speed,
}


if __name__ == "__main__":
    print_sections("proximity", __doc__, SECTIONS)
