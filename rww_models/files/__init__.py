"""Files, in one pipeline.

`source` opens bytes, `cells` makes rows of text of them, `layouts` finds a `tidy` table in those, and
`problems`, `history` and `plans` read that table.
"""
