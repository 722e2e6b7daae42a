"""A generated shop to try Stockwright on."""
