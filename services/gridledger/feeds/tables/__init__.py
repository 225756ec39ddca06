"""From bytes to rows and typed columns."""
