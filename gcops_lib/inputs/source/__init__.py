"""A sample's files as channels on one grid."""

from gcops_lib.inputs.source.layer import ChannelArray
from gcops_lib.inputs.source.opening import Source, open_sample

__all__ = ["ChannelArray", "Source", "open_sample"]
