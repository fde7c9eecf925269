"""How many sites, and where: a solve for each count, among given or proposed candidates."""
