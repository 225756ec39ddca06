"""The billing day: find what to look at, decide what it comes to, and record that."""
