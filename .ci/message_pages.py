"""A MkDocs hook that lists every note, warning and caveat from the registry that words them."""

from html import escape
from string import Formatter

from gcops_lib.diagnostics.registry import Entry, Severity, entry_of, tables

MARKER = "<!-- messages -->"
HEADINGS = {
    Severity.CAVEAT: "Caveats",
    Severity.WARNING: "Warnings",
    Severity.MINOR: "Minor warnings",
    Severity.NOTE: "Notes",
}


def on_page_markdown(markdown: str, **_: object) -> str:
    return markdown.replace(MARKER, listing()) if MARKER in markdown else markdown


def listing() -> str:
    wordings = [
        (code, entry_of(code, case))
        for code, table in sorted(tables().items())
        for case in (*[None] * ("sentence" in table), *table.get("cases", ()))
    ]
    lines = []
    for severity, heading in HEADINGS.items():
        lines += [f"\n## {heading}\n", "| Code | What it says | What to do |", "|---|---|---|"]
        lines += dict.fromkeys(_row(*one) for one in wordings if one[1].severity == severity)
    return "\n".join(lines)


def _row(code: str, entry: Entry) -> str:
    return f"| `{code}` | {_with_gaps(entry.sentence)} | {_with_gaps(entry.remedy)} |"


def _with_gaps(template: str) -> str:
    """Show each value that a run fills in by its name, in italics."""
    text = ""
    for words, name, form, _ in Formatter().parse(template):
        text += escape(words, quote=False)
        if form and "|" in form:  # singular and plural
            text += form.rpartition("|")[2]
        elif name:
            text += f"<i>{name.replace('_', ' ')}</i>"
    return text
