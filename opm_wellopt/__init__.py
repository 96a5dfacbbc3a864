"""Find where to drill: well-placement optimization for Eclipse decks with OPM Flow."""
