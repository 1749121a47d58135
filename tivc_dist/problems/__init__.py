"""From a user's question to a vertex cover problem for the engine, and back to a checked answer."""
