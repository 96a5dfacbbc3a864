"""The stages after the search, which settle the answer and test it."""
