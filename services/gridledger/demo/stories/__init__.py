"""This folder mirrors charges/: the schemes in `charges/duos` tell their stories in `stories/duos`."""

from importlib import import_module

from gridledger.charges import SCHEMES
from gridledger.demo.story import Story


def story_of(scheme: str) -> Story:
    """Every scheme has one, among the `STORIES` of the module that is named after its folder."""
    folder = type(SCHEMES[scheme]).__module__.removeprefix("gridledger.charges.").partition(".")[0]
    stories: dict[str, Story] = {story.scheme: story for story in import_module(f"{__name__}.{folder}").STORIES}
    return stories[scheme]
