"""The `tivc` command: argument parsing and printing only."""
