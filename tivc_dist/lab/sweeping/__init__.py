"""Sweeps: from a config to a plan, to runs on a cluster, to a folder of results."""
