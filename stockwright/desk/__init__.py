"""The buyer's desk: review, approve, send, receive and count, in a browser."""
