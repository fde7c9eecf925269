"""Yes-or-no choices and trips: a search, a bound, and a proof."""
