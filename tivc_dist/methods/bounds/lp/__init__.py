"""The linear program over cliques and odd cycles: its rows, how they are found, and how it is solved."""
