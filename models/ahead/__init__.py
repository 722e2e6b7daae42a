"""The weeks after the plan's: what they will buy, what may go short, and what if."""
