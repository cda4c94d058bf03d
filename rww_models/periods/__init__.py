"""What period labels say about time, for the readers and for estimation."""
