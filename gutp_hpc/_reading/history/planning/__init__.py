"""From a history to the network that a better plan is sought in."""
