"""Tables as people save them. These modules know cells, numbers and periods, and nothing of lot sizing."""
