"""The whole front where there are choices: its plans, and a bound on what it may lack."""
