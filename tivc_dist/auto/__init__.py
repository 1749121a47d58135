"""What the `auto` solver does with a kernel: windows, proofs, and sharing the time between them."""
