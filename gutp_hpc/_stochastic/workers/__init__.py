"""The futures spread over workers, from the master's side and from theirs."""
