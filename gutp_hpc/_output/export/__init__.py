"""Write a problem in our own names, so that it can be edited and read again."""
