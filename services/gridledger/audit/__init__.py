"""Proving what was billed. Nothing here has rules of its own: it runs the billing code on another day and position."""
