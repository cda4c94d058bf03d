"""The one search behind `solve` and the `rww` solver: what runs when."""
