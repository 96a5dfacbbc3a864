"""Starting points far from the ones already tried, chosen without a simulation."""
