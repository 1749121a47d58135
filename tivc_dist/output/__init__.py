"""What a run hands to its user: the result, cover files, GIS layers, pictures and the plan's page."""
