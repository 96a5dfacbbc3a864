"""Read, edit and write Eclipse decks. Nothing here knows any geometry."""

from .deck import Deck
from .reading.reader import read_deck

__all__ = ["Deck", "read_deck"]
