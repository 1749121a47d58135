"""Branch and bound on bit sets, in subproblems that any thread or worker can take."""
