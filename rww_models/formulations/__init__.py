"""A problem as variables and rows in a user's own model. What the two libraries share is at this level."""
