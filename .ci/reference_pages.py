"""A MkDocs hook that fills in the settings, the columns and the notebook from their own files."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import yaml

from gcops_lib.config.model import Config
from gcops_lib.config.section import Section
from gcops_lib.report.workbook import TABLE_CONTENTS
from gcops_lib.segmentation.registry import METHODS, Choice, Setting

PROJECT = Path(__file__).parents[1]
KEY_LINE = re.compile(r"( *)(\w+):[^#]*(?:# (.*))?")


def on_page_markdown(markdown: str, **_: object) -> str:
    listings = {"settings": settings, "methods": methods, "columns": columns, "notebook": notebook}
    for name, listing in listings.items():
        if (marker := f"<!-- {name} -->") in markdown:
            markdown = markdown.replace(marker, listing())
    return markdown


def table(titles: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = list(titles)
    return "\n".join(f"| {' | '.join(row)} |" for row in (titles, ["---"] * len(titles), *rows))


def comments() -> dict[str, str]:
    """Return what config.yaml says just above or beside each key, such as `test.alpha`."""
    found, above, section = {}, [], ""
    for line in (PROJECT / "config.yaml").read_text(encoding="utf-8").splitlines():
        if line.lstrip().startswith("#"):
            above.append(line.lstrip(" #"))
            continue
        if match := KEY_LINE.fullmatch(line):
            indent, key, beside = match.groups("")
            section = section if indent else key
            found[f"{section}.{key}" if indent else key] = " ".join([*above, beside]).strip()
        above = []
    return found


def settings() -> str:
    said, defaults = comments(), Config().model_dump(mode="json")
    sections = [
        key
        for key, value in Config()
        if isinstance(value, Section) and any(name.startswith(f"{key}.") for name in said)
    ]

    def listed(values: Mapping[str, object]) -> str:
        rows = ((f"`{key}`", _default(value), said[key]) for key, value in values.items())
        return table(("Key", "Default", "Meaning"), rows)

    blocks = [listed({key: value for key, value in defaults.items() if key not in sections})]
    for key in sections:
        inner = {f"{key}.{name}": value for name, value in defaults[key].items()}
        blocks += [f"### `{key}`", said[key], listed(inner)]
    return "\n\n".join(blocks)


def _default(value: object) -> str:
    if value in (None, [], {}):
        return ""
    if isinstance(value, dict) and all(isinstance(part, dict) for part in value.values()):
        value = list(value)  # the variants, by name
    text = yaml.safe_dump([value], default_flow_style=True, sort_keys=False, width=1000)
    return f"`{text.strip()[1:-1]}`"


def methods() -> str:
    users: dict[tuple[str, Setting | Choice], list[str]] = {}
    for method, known in METHODS.items():
        for entry in known.items():
            users.setdefault(entry, []).append(f"`{method}`")
    rows = (
        (f"`{key}`", ", ".join(names), _described(setting))
        for (key, setting), names in sorted(users.items(), key=lambda entry: len(entry[1]) > 1)
    )
    return table(("Setting", "Methods", "Meaning"), rows)


def _described(setting: Setting | Choice) -> str:
    meaning = setting.meaning[0].upper() + setting.meaning[1:]
    if isinstance(setting, Choice):
        return f"{meaning}: {', '.join(f'`{str(word).lower()}`' for word in setting.options)}"
    default = "" if setting.default is None else f"; {setting.default:g} by default"
    return f"{meaning} ({setting.expected()}{'; required' if setting.required else default})"


def notebook() -> str:
    cells = json.loads((PROJECT / "docs" / "guide" / "notebook.ipynb").read_bytes())["cells"]
    forms = {"markdown": "{}", "code": "```python\n{}\n```"}
    return "\n\n".join(forms[cell["cell_type"]].format("".join(cell["source"])) for cell in cells)


def meanings() -> dict:
    return tomllib.loads((PROJECT / "gcops_lib" / "columns.toml").read_text(encoding="utf-8"))


def columns() -> str:
    return "\n\n".join(_column_blocks(meanings()))


def _column_blocks(said: dict) -> Iterator[str]:
    def listed(entries: Mapping[str, str], title: str = "Columns") -> str:
        rows = (
            (", ".join(f"`{name}`" for name in names.split()), meaning)
            for names, meaning in entries.items()
        )
        return table((title, "Meaning"), rows)

    yield "## The tables"
    yield table(("Table", "Rows"), ((f"`{t}.csv`", rows) for t, rows in TABLE_CONTENTS.items()))
    yield "## Columns of `tests.csv` and the summaries"
    for title, entries in said["shared"].items():
        yield from (f"### {title}", listed(entries))
    yield "## Further columns of each table"
    for name, entries in said["tables"].items():
        yield from (f"### `{name}.csv`", listed(entries))
    yield from ("### A sample's `objects.csv`", listed(said["objects"]))
    yield from ("## Keys of `run.json`", listed(said["record"], "Keys"))
