"""A campaign that is being set up. All of it lies in the folder `setup` of its result folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from secrets import token_hex
from typing import Any

from gcops_lib.app.settings_file import SettingsFile
from gcops_lib.config.load import load_config
from gcops_lib.config.model import Config
from gcops_lib.errors import UsageError
from gcops_lib.files import digest, read_json, write_if_changed, write_json
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet import read_sheet, sheet_text
from gcops_lib.inputs.text import read_text
from gcops_lib.planning.blinding import choices_digest
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.planning.proposal import BOM
from gcops_lib.planning.sample_json import pixels_only
from gcops_lib.results.folder import RECORD_FILE

SETUP = "setup"
CONFIG_FILE, SHEET_FILE, NOTES_FILE = "config.yaml", "samples.csv", "app.json"
_MOST_UNDONE = 50


@dataclass
class Notes:
    """What the page remembers beside the sheet and the configuration. No run reads it."""

    source: str  # what the user opened
    is_searched: bool = False  # whether the samples were found there, or listed
    found: dict[str, Any] = field(default_factory=dict)  # what the last search had to say
    guesses_hold: bool | None = None  # the answer to the search's question
    planes_hold: bool = False  # whether doubtful stacks were said to be stacks
    shuffle: str = field(default_factory=token_hex)
    names_shown: bool = False
    was_unblinded: bool = False
    blind_choices: str = ""  # the digest of the last choices that were reached blind
    chose_blind: bool = False


@dataclass(frozen=True)
class Setup:
    """The files as they stand."""

    config: Config
    samples: list[Sample]
    notes: Notes

    @cached_property
    def completed(self) -> dict[str, Sample]:
        """The samples as a run would read them, by name."""
        return {sample.name: with_defaults(sample, self.config) for sample in self.samples}

    @cached_property
    def shuffled(self) -> dict[str, Sample]:
        """The same in an order, and under stand-ins, that tell nothing of them."""
        hidden = {digest([self.notes.shuffle, name]): s for name, s in self.completed.items()}
        return dict(sorted(hidden.items()))

    @cached_property
    def pixels_digest(self) -> str:
        """It changes with all that bears on a preview, but for the masks' own settings."""
        return digest([self.completed, self.config.read_options, self.config.controls])

    @cached_property
    def reading_keys(self) -> dict[str, str]:
        """All that each sample's reading rests on, by name."""
        options = repr(self.config.read_options)
        return {name: f"{pixels_only(s)}{options}" for name, s in self.completed.items()}

    def sample(self, key: str) -> Sample:
        """Look up a name or a stand-in."""
        if found := self.completed.get(key) or self.shuffled.get(key):
            return found
        raise UsageError("This sample is no longer in the sheet. Reload the page.")


@dataclass
class Draft:
    """An edit under way."""

    project: "Project"
    keys: SettingsFile
    samples: list[Sample]
    notes: Notes

    @property
    def config(self) -> Config:
        with self.project.staged(CONFIG_FILE, self.keys.text()) as path:
            return load_config(path)


class Project:
    def __init__(self, results: Path) -> None:
        self.results, self.folder = results, results / SETUP
        self.id = digest(results)
        self.history: list[tuple[str, list[Sample], Notes]] = []
        self._loaded: tuple[list[bytes], Setup] | None = None

    @property
    def setup(self) -> Setup:
        """Read the files again if they have changed, as they may be edited by hand too."""
        paths = [self.folder / name for name in (CONFIG_FILE, SHEET_FILE, NOTES_FILE)]
        content = [path.read_bytes() for path in paths]
        if not self._loaded or self._loaded[0] != content:
            known = self._loaded and self._loaded[0][1] == content[1] and self._loaded[1].samples
            samples = known or read_sheet(paths[1])
            setup = Setup(load_config(paths[0]), samples, Notes(**read_json(paths[2])))
            self._loaded = content, setup
        return self._loaded[1]

    @property
    def is_blind(self) -> bool:
        """Whether a choice made now could not follow from conditions or results."""
        return not (self.setup.notes.was_unblinded or (self.results / RECORD_FILE).exists())

    @contextmanager
    def editing(self, *, by_eye: bool = False) -> Iterator[Draft]:
        """Save the draft at the end. `by_eye` says that it sets masks or regions."""
        before, text = self.setup, read_text(self.folder / CONFIG_FILE)
        draft = Draft(self, SettingsFile(text), list(before.samples), deepcopy(before.notes))
        yield draft
        self._seal(draft, before, by_eye)
        self.save(draft, with_sheet=draft.samples != before.samples)
        if (self.setup.config, self.setup.samples) != (before.config, before.samples):
            self.history = [*self.history[-_MOST_UNDONE:], (text, before.samples, before.notes)]

    def undo(self) -> None:
        if earlier := self.history:
            with self.editing() as draft:
                text, draft.samples, notes = earlier[-1]
                draft.keys = SettingsFile(text)
                draft.notes.found, draft.notes.guesses_hold = notes.found, notes.guesses_hold
            self.history = earlier[:-1]

    def _seal(self, draft: Draft, before: Setup, by_eye: bool) -> None:
        """Claim blinding only for choices that an unbroken line of blind edits has led to."""
        notes, choices = draft.notes, choices_digest(draft.config, draft.samples)
        if self.is_blind and notes.blind_choices == choices_digest(before.config, before.samples):
            notes.blind_choices = choices
            notes.chose_blind |= by_eye
        holds = notes.chose_blind and notes.blind_choices == choices
        draft.keys.set("blinding", choices if holds else None)

    def save(self, draft: Draft, *, with_sheet: bool = True) -> None:
        """Write nothing that a run would refuse."""
        conditions = {sample.condition for sample in draft.samples}
        if draft.config.campaign.control not in conditions and not draft.config.plate_map:
            draft.keys.set("campaign.control", None)
        if with_sheet:
            sheet = BOM + sheet_text([self._movable(sample) for sample in draft.samples])
            with self.staged(SHEET_FILE, sheet) as path:
                read_sheet(path)
            write_if_changed(self.folder / SHEET_FILE, sheet)
        write_if_changed(self.folder / CONFIG_FILE, draft.keys.text())
        write_json(self.folder / NOTES_FILE, asdict(draft.notes))

    def _movable(self, sample: Sample) -> Sample:
        """Drawn outlines move with the result folder, while images stay where they are."""
        if isinstance(sample.roi, Path) and sample.roi.is_relative_to(self.folder):
            return replace(sample, roi=sample.roi.relative_to(self.folder))
        return sample

    @contextmanager
    def staged(self, name: str, text: str) -> Iterator[Path]:
        """Yield a copy to check, in the place from which its paths count."""
        path = self.folder / f".{name}"
        write_if_changed(path, text)
        try:
            yield path
        except UsageError as error:
            raise UsageError(str(error).replace(str(path), name)) from None
        finally:
            path.unlink(missing_ok=True)
