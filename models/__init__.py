"""Pure computation, with no files and no clock."""
