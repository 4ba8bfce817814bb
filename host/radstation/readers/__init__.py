"""Other loggers' and networks' files. `radstation.sources` is the way in; nothing here is public."""
