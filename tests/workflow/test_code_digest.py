"""No result stays current once any file of the package has changed."""

import shutil

import pytest
from support.campaigns import spot_pixels, write_image

from gcops_lib.config.model import Config
from gcops_lib.files import read_json
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning import library
from gcops_lib.planning.plan import write_plan


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A copy of the code, which the digest reads in place of the original."""
    home, compiled = tmp_path / "copy", shutil.ignore_patterns("__pycache__")
    shutil.copytree(library.PACKAGE, home / "gcops_lib", ignore=compiled)
    shutil.copytree(library.PIPELINE / "scripts", home / "scripts", ignore=compiled)
    monkeypatch.setattr(library, "PACKAGE", home / "gcops_lib")
    monkeypatch.setattr(library, "PIPELINE", home)
    yield home
    library.code_digest.cache_clear()


def fresh_digest():
    library.code_digest.cache_clear()
    return library.code_digest()


def edit(path):
    path.write_bytes(path.read_bytes() + b"\n")


def test_every_package_and_every_kind_of_file_counts(copy):
    files = sorted(path for path in copy.rglob("*") if path.is_file())
    by_kind = {(path.relative_to(copy).parent.parts[:2], path.suffix): path for path in files}
    assert {".py", ".toml", ".yaml", ".j2", ".js"} <= {suffix for _, suffix in by_kind}
    seen = {fresh_digest()}
    for path in by_kind.values():
        edit(path)
        digest = fresh_digest()
        assert digest not in seen, path
        seen.add(digest)


def test_compiled_and_hidden_files_do_not_count(copy):
    before = fresh_digest()
    (copy / "gcops_lib" / "stats" / "__pycache__").mkdir()
    (copy / "gcops_lib" / "stats" / "__pycache__" / "kernel.nbi").write_text("compiled")
    (copy / "gcops_lib" / ".DS_Store").write_text("icons")
    assert fresh_digest() == before


def test_an_edit_changes_the_plan_of_every_step(copy, tmp_path):
    write_image(tmp_path / "one.tif", spot_pixels(0))

    def tasks():
        library.code_digest.cache_clear()
        write_plan(Config(), [Sample("one", (tmp_path / "one.tif",))], tmp_path / "out")
        plans = sorted((tmp_path / "out" / ".gcops" / "plans").rglob("*.json"))
        return [task for plan in plans for task in read_json(plan)["tasks"].values()]

    before = tasks()
    assert len(before) >= 6
    assert tasks() == before
    edit(copy / "gcops_lib" / "stats" / "primitives.py")
    assert all(old != new for old, new in zip(before, tasks(), strict=True))
