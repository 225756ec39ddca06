"""The stories of TNUoS."""

from gridledger.demo.stories.tnuos import demand, generation

STORIES = (*generation.STORIES, *demand.STORIES)
