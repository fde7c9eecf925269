"""Moves from today: the shares that are held, the moves of a plan, and what each gains."""
