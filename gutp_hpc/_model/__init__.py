"""What is asked: the instance, its validation, plans and their scores, the generator."""
