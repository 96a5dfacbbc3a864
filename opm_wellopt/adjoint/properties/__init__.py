"""Rock and fluid properties as functions of a cell's state, with their derivatives."""
