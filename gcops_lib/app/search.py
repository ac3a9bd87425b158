"""Fill the sheet with the samples of a folder, as `gcops init` does, with a row for each scene."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from gcops_lib.app.project import Draft
from gcops_lib.config.model import Config
from gcops_lib.errors import InputError
from gcops_lib.inputs.pairing.conditions import propose_conditions
from gcops_lib.inputs.sample import Sample
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.planning.samples import find_samples, with_scene_wells
from gcops_lib.planning.survey import Surveyed, scene_choices

_MOST_NAMED = 12


def search(draft: Draft) -> None:
    """Rows whose files are found again stay as the user left them."""
    notes = draft.notes
    config = draft.config.model_copy(update={"samples": [Path(notes.source)]})
    found = find_samples(config, draft.project.results, lambda _: None)
    proposed = propose_conditions(found.samples if notes.guesses_hold is False else found.proposal)
    earlier = defaultdict(list)
    for sample in draft.samples:
        earlier[sample.images].append(sample)
    regions = {(sample.roi,) for sample in draft.samples}
    rows = [row for new in proposed for row in earlier.get(new.images, [new])]
    draft.samples = with_scenes([row for row in rows if row.images not in regions], config)

    skipped = defaultdict(list)
    for path, why in found.skipped:
        skipped[str(why)].append(path.name)
    notes.found = {
        "skipped": [
            {"reason": why, "count": len(names), "names": names[:_MOST_NAMED]}
            for why, names in skipped.items()
        ],
        "doubts": list(map(str, found.doubts)),
        "remarks": {name: str(note) for name, note in found.notes.items()},
        "guesses": [sample.name for sample in found.guesses],
    }


def with_scenes(samples: list[Sample], config: Config) -> list[Sample]:
    """Give each scene a row of its own, under the name that a run would give it."""
    entries = []
    for sample in samples:
        try:
            scenes = scene_choices(with_defaults(sample, config))
        except InputError:
            scenes = [(sample.scene, "")]  # its row will say why
        for scene, suffix in scenes:
            own = replace(sample, name=sample.name + suffix, scene=scene)
            entries.append(Surveyed(own, is_scene=len(scenes) > 1))
    return [entry.sample for entry in with_scene_wells(entries, config)]
