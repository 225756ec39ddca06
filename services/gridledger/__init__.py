"""Event-sourced billing of Great Britain's electricity network charges.

This package is internal. Programs rely on the command line, the topics and `gridledger_events`.
"""
