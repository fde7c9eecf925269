"""The network as named groups of columns and rows, with the user's words for each limit."""
