"""A made-up year, billed at published tariffs. Each scheme tells its part of the story in a module."""
