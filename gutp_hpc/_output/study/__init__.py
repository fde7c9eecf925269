"""What a researcher sees: measures, statistics, the paper's claims and the report."""
