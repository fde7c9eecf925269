"""What a linear solve explains: bottlenecks, shadow prices, and a baseline's slack."""
