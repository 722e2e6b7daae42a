"""The stock, worked out as one ledger of movements from what was booked and what was rung up."""
