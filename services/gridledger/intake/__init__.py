"""How facts come in: validated, deduplicated and appended, or rejected, or withdrawn."""
