"""From a till's export to the demand in each period."""
