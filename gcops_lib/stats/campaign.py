"""The summaries of a campaign: of each sample, of each condition and of the negative control."""

from gcops_lib.stats.conditions import summarise_conditions
from gcops_lib.stats.negative_control import summarise_negative_control
from gcops_lib.stats.samples import summarise_samples

__all__ = ["summarise_conditions", "summarise_negative_control", "summarise_samples"]
