"""The errors that this package raises on purpose."""


class InfrastructureError(Exception):
    """A database or broker cannot be used. The message is a sentence for an operator."""


class PassingError(InfrastructureError):
    """A fault that may clear by itself, such as a broker that is restarting."""
