"""A MkDocs hook that lists every note, warning and caveat from the registry that words them."""

from html import escape
from string import Formatter

from gcops_lib.diagnostics.registry import Severity, entry_of, tables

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
    blocks = []
    for severity, heading in HEADINGS.items():
        blocks.append(f"## {heading}")
        for code in sorted(tables()):
            if by_remedy := _sentences(code, severity):
                blocks.append(f"#### `{code}`")
            for remedy, sentences in by_remedy.items():
                blocks.append("\n".join(f"> {_with_gaps(text)}\n>" for text in sentences))
                blocks.append(_with_gaps(remedy))
    return "\n\n".join(blocks)


def _sentences(code: str, severity: Severity) -> dict[str, list[str]]:
    """Return a code's sentences of this severity, by their remedy."""
    table, found = tables()[code], {}
    for case in (*[None] * ("sentence" in table), *table.get("cases", ())):
        if (entry := entry_of(code, case)).severity == severity:
            found.setdefault(entry.remedy, []).append(entry.sentence)
    return found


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
