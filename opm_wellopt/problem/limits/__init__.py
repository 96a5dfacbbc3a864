"""What a design must keep to, and the checks of the start against that."""
