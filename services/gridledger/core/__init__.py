"""Money, time, facts and the shape of a scheme. No input, no output and no clock."""
