"""The immutable CSR graph: building it, generating it, and algorithms on it."""
