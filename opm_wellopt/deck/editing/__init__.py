"""Write a study's wells into a deck, and prove that nothing else has changed."""
