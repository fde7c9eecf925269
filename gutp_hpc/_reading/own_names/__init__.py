"""Tables in our own names: each is called after a table of the model, and each column a field."""
