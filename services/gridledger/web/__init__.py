"""The HTTP side of `gridledger serve`."""
