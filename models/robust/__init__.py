"""The paper's robust newsvendor networks and their policies."""
