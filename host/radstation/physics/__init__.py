"""Sun and moist air: arrays in, arrays out."""
