"""The workspace: sales history and published runs."""
