"""The coming week's orders."""
