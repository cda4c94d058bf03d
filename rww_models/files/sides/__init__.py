"""The small tables beside the demand, on a sheet or in a file. One reader serves them all."""
