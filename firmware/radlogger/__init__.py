"""The logger: sample, average, store, send."""
