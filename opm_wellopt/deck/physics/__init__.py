"""Write the same fluids in another form, for a simulator that needs it or runs faster on it."""
