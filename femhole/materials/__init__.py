"""Material laws as batched pure functions, and the named alloys. Knows no mesh."""
