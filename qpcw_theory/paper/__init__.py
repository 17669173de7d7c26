"""The evidence for Li and Vontobel's paper, and the pages about it. Only the entry points import it."""
