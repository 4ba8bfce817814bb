"""The technician's side of a logger: flashing, settings, checks and updates."""
