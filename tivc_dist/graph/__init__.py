"""The immutable CSR graph: building it, generating it, and checking a cover of it."""
