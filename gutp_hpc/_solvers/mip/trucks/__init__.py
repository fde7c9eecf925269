"""Problems with whole-number choices, such as trucks: the searches and the MILP."""
