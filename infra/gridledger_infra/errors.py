"""The one error that this package raises on purpose."""


class InfrastructureError(Exception):
    """A database or broker cannot be used. The message is a sentence for an operator."""
