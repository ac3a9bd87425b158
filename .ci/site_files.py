"""MkDocs hook: carry into the site the repository's files that pages link to outside docs/."""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File


def _outside(page: File) -> re.Pattern[str]:
    """Match a link that climbs from this page's folder to the repository's root."""
    return re.compile(rf"\]\((?:\.\./){{{page.src_uri.count('/') + 1}}}([^)#]+)\)")


def on_files(files, config):
    root = Path(config.docs_dir).parent
    pages = files.documentation_pages()
    for name in {name for page in pages for name in _outside(page).findall(page.content_string)}:
        # As .txt, so that a browser shows the file. A missing one is left for the link check.
        if (root / name).is_file():
            text = (root / name).read_bytes()
            files.append(File.generated(config, f"files/{name}.txt", content=text))
    return files


def on_page_markdown(markdown, page, **_):
    folder = posixpath.relpath("files", posixpath.dirname(page.file.src_uri) or ".")
    return _outside(page.file).sub(rf"]({folder}/\1.txt)", markdown)
