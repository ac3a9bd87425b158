"""Any mix of naming schemes gives back its fields or a question, in any order of the files."""

import io
import random
from functools import cache
from itertools import product
from uuid import UUID

import pytest
import tifffile
from support.folders import field
from support.schemes import SCHEMES

from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.patterns import real_files

FORMS = ("{f}_{c}.tif", "{c}-{f}.tif", "{c}/{f}.tif", "{f}/{c}.tif", "{f}_{c}_z{z:02}.tif")
FIELDS = ("cell1 cell2 cell3", "wt_1 wt_2 ko_1", "B02_s1 C03_s1", "fish_Z01 fish_Z02", "café thé")
CHANNELS = ("green red", "GFP RFP", "488 561", "ch1 ch2", "Rab5 Lamp1", "Foo Qux", "G R")


@cache
def pictures(seed, forced):
    """Return a field's TIFFs, by channel and depth."""
    found = {}
    for c, planes in enumerate(field(seed, 1, 11, forced, side=48)[0]):
        for depth, plane in enumerate(planes):
            tifffile.imwrite(file := io.BytesIO(), plane, metadata=None)
            found[c, depth] = file.getvalue()
    return found


def any_scheme(rng):
    if rng.random() < 0.5:
        return rng.choice(list(SCHEMES.values()))
    form, fields, channels = rng.choice(FORMS), rng.choice(FIELDS), rng.choice(CHANNELS)
    is_stack = "{z" in form
    return (
        form,
        fields.replace("_Z", "_" if is_stack else "_Z").split(),
        channels.split(),
        1,
        1 + 2 * is_stack,
    )


def write_mix(folder, rng):
    """Return the files of each field. A scheme whose names are taken gets a folder of its own."""
    fields = []
    for number in range(rng.randint(2, 3)):
        template, names, channels, frames, planes = any_scheme(rng)
        home, forced = folder / rng.choice(["", "", "drug"]), rng.choice([0, 0.6])
        if any(f"{home}/{name}" in taken for name in names for taken, _ in fields):
            home = folder / f"other{number}"
        for name in names:
            files = set()
            for t, c, z in product(range(frames), range(2), range(planes)):
                numbers = {"t": t, "z": z, "T": t + 1, "Z": z + 1}
                unique = str(UUID(int=rng.getrandbits(128))).upper()
                path = home / template.format(f=name, c=channels[c], id=unique, **numbers)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(pictures(len(fields), forced)[c, t + z])
                files.add(path)
            fields.append((f"{home}/{name}", frozenset(files)))
    return {files for _, files in fields}


def files_of(samples):
    return {frozenset(f for image in s.images for f in real_files(image)) for s in samples}


@pytest.mark.parametrize("seed", range(25))
def test_a_mix_gives_back_its_fields_or_a_question(tmp_path, seed):
    rng = random.Random(seed)
    fields = write_mix(tmp_path, rng)
    found = discover_samples([tmp_path])
    assert found.skipped == []
    paired = files_of(sample for sample in found.samples if len(sample.images) > 1)
    asked = set().union(*files_of(found.guesses))
    doubted = {name for doubt in found.doubts for name in doubt.values["files"]}
    for wrong in paired - fields:
        assert doubted & {file.name for file in wrong}
        asked |= wrong
    assert set().union(*fields - paired) <= asked

    files = sorted(set().union(*fields))
    rng.shuffle(files)
    shuffled = discover_samples(files)
    assert files_of(shuffled.samples) == files_of(found.samples)
    assert files_of(shuffled.guesses) == files_of(found.guesses)
