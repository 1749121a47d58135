"""Certificates of lower bounds: their steps, their writer, and a checker that imports nothing of ours."""
