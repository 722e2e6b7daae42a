"""The week's model, which turns needs into orders where they depend on each other."""
