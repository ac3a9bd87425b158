"""Tables of single-molecule localisations (dSTORM, PALM, PAINT), and their rendering as images."""

from gcops_lib.inputs.localisations.reading import (
    count_channels,
    is_localisation_table,
    is_table_of_measurements,
    read_localisations,
)
from gcops_lib.inputs.localisations.render import Rendered, render_localisations
from gcops_lib.inputs.localisations.table import Localisations

__all__ = [
    "Localisations",
    "Rendered",
    "count_channels",
    "is_localisation_table",
    "is_table_of_measurements",
    "read_localisations",
    "render_localisations",
]
