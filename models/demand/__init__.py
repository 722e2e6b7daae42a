"""From past sales to means, errors and covariances."""
