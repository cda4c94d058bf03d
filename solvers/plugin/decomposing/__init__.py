"""How the `rww` solver gives a user's model to the decomposition, and gets a whole solution back."""
