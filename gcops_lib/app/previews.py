"""The open samples of a project, and what was worked out from them. Few are kept at a time."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, Generic, TypeVar

from gcops_lib.app.facts import FactFinder
from gcops_lib.app.project import Project
from gcops_lib.app.views import View, is_small
from gcops_lib.direct.sample import read_options
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.planning.sample_json import pixels_and_regions

T = TypeVar("T")


class Recent(Generic[T]):
    """The last few results. Keys go by their text, as samples and settings cannot be hashed."""

    def __init__(self, most: int) -> None:
        self._most, self._kept = most, OrderedDict[str, T]()

    def __contains__(self, key: object) -> bool:
        return repr(key) in self._kept

    def get(self, key: object, make: Callable[[], T]) -> T:
        text = repr(key)
        if text not in self._kept:
            if len(self._kept) >= self._most:
                self._kept.popitem(last=False)
            self._kept[text] = make()
        self._kept.move_to_end(text)
        return self._kept[text]


class Previews:
    def __init__(self, project: Project) -> None:
        self.project, self.facts = project, FactFinder()
        self.looks, self.decisions, self.masks = Recent[Any](1000), Recent[Any](1), Recent[Any](12)
        self._is_small = Recent[bool](1000)
        self._views, self._options = Recent[View](3), Recent[ReadOptions](1)

    @property
    def options(self) -> ReadOptions:
        """How pixels are read, with what the controls showed."""
        setup = self.project.setup
        config = setup.config
        if not config.controls.given:
            return config.read_options
        facts = self.facts.all(setup)
        usable = (n for n in sorted(facts) if not (facts[n].error or setup.sample(n).leave_out))
        like = setup.sample(next(usable, min(facts)))
        key = config.controls, config.read_options, like.images, like.channel_names
        return self._options.get(key, lambda: read_options(config, like, lambda _: None))

    def key(self, sample: Sample) -> object:
        """All that a sample's pixels and regions rest on."""
        return pixels_and_regions(replace(sample, leave_out="")), self.options

    def view(self, sample: Sample, t: int = 0, *, reduced: bool = False) -> View:
        key, options = self.key(replace(sample, leave_out_regions="")), self.options
        part = None if self._is_small.get(key, lambda: is_small(sample, options)) else (t, reduced)
        view = self._views.get((key, part), lambda: View(sample, options, t, reduced))
        view.sample = sample  # leaving out a cell need not find the cells again
        return view


@lru_cache(maxsize=1)
def previews_of(project: Project) -> Previews:
    return Previews(project)
