"""Benchmarks. They measure and print; no test is timed."""
