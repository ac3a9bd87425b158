"""One thing worth saying: its code, and the values that its sentence needs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Self

from gcops_lib.diagnostics.registry import Entry, Severity, entry_of
from gcops_lib.diagnostics.templates import fill

# The values that set one doubt apart from another of its code. Figures and files do not.
_SUBJECT = ("case", "channel", "a", "b", "source", "target", "conditions", "cause", "reason")


@dataclass(frozen=True, init=False, repr=False)
class Diagnostic:
    """A note, a warning or a caveat.

    Attributes:
        code: Its stable name, such as "bleed_through".
        values: What was seen, as texts, numbers and tuples of them. `case` chooses among the
            sentences of a code that has several, and `about` names the file that it concerns.
    """

    code: str
    values: Mapping[str, Any]

    def __init__(self, code: str, /, **values: Any) -> None:
        object.__setattr__(self, "code", code)
        plain = {name: _plain(value) for name, value in values.items()}
        object.__setattr__(self, "values", MappingProxyType(plain))

    @property
    def entry(self) -> Entry:
        return entry_of(self.code, self.values.get("case"))

    @property
    def severity(self) -> Severity:
        """How much it bears on a result."""
        return self.entry.severity

    @property
    def kind(self) -> str:
        """Its group in warnings.csv and the report; empty for a note."""
        return self.entry.kind

    @property
    def message(self) -> str:
        """What was seen."""
        sentence = fill(self.entry.sentence, self.values)
        return f"{self.values['about']}: {sentence}" if "about" in self.values else sentence

    @property
    def remedy(self) -> str:
        """What to do about it; empty if nothing needs doing."""
        return fill(self.entry.remedy, self.values)

    @property
    def subject(self) -> str:
        """What it is about. Doubts of several samples with one code and subject are the same."""
        return " / ".join(str(self.values[name]) for name in _SUBJECT if self.values.get(name))

    def about(self, subject: str) -> Self:
        return type(self)(self.code, **{**self.values, "about": subject})

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code, "values": dict(self.values)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["code"], **stored["values"])

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".rstrip()

    def __repr__(self) -> str:
        values = "".join(f", {name}={value!r}" for name, value in self.values.items())
        return f"Diagnostic({self.code!r}{values})"

    def __hash__(self) -> int:
        return hash((self.code, frozenset(self.values.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_json, (self.to_json(),)


def notes_of(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """Return the texts of those that cast no doubt."""
    return [str(found) for found in diagnostics if found.severity == Severity.NOTE]


def warnings_of(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """Return the texts of those that cast a doubt."""
    return [str(found) for found in diagnostics if found.severity > Severity.NOTE]


def _plain(value: Any) -> Any:
    """Return a value that can be hashed, and that is the same after a trip through JSON."""
    value = value.tolist() if hasattr(value, "tolist") else value  # from NumPy
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return value if value is None or isinstance(value, str | int | float) else str(value)
