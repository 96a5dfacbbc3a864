"""From a well's geometry to its connections with the grid.

Three things are kept apart. Parameters (`straight`, `curved`, `trajectory`) make a path (`path`). The
connection models (`exact`, `distributed`, `pseudo`) see only that path. A well of the deck is `carried` along
its path, and its `perforations` say which stretches are open.
"""
