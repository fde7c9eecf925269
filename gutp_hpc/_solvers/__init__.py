"""What every solver's driver is given (options, a clock) and returns (a front with plans)."""
