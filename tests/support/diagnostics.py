"""Look at diagnostics by their codes and values."""

from gcops_lib.diagnostics import Severity


def doubts(diagnostics):
    """Return the codes of all that are graver than a note."""
    return [found.code for found in diagnostics if found.severity > Severity.NOTE]


def values_of(diagnostics, code):
    """Return the values of the only one with this code, whose text must be complete."""
    (found,) = [found for found in diagnostics if found.code == code]
    assert str(found)
    return found.values
