"""Plans and backtests as HTML, Excel and CSV."""
