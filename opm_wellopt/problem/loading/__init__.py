"""From the files of a study to its realizations and the specs of its wells."""
