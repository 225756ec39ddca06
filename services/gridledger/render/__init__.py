"""Documents as people and finance systems take them. Outside text stays text in every format."""
