"""Everything that GcoPS has to say beside its numbers, from a note to a caveat.

Code raises a `Diagnostic` by its code, with the values that were seen. The words stand in
`entries/`, and no code reads them back.
"""

from gcops_lib.diagnostics.diagnostic import Diagnostic, notes_of, warnings_of
from gcops_lib.diagnostics.registry import Severity

__all__ = ["Diagnostic", "Severity", "notes_of", "warnings_of"]
