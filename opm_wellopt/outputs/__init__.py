"""Turn finished runs into what a user takes away: results, decks, tables, and the data of the report."""
