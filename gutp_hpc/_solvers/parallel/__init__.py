"""Workers on this machine: threads, processes, and the cores and memory that they may use."""
