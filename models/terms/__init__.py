"""The terms that shape an order, one file each. `registry` lists them."""
