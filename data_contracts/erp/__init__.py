"""Reading from an ERP, and placing orders there."""
