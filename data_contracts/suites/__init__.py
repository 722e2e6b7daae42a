"""What Great Expectations checks."""
