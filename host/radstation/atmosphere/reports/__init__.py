"""A short report for each command."""
