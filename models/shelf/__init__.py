"""What the sales and the books leave out: the demand that went unmet, and stock that is gone."""
