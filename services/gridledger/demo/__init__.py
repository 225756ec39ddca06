"""A made-up year, billed at published tariffs. Each scheme tells its part of it in stories/."""
