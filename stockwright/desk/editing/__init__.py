"""Changing a workspace's tables and settings. Its files stay the one truth."""
