"""From a well's geometry to its connections with the grid.

Three things are kept apart. Parameters (`straight`, `curved`, `trajectory`) make a path (`path`). The
connection models (`exact`, `distributed`, `pseudo`) see only that path. For a well of the deck,
`perforations` say which stretches of it are open.
"""
