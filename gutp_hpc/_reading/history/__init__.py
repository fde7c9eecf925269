"""Shipments that have happened: read and cleaned, scored, and made into a network.

1. Each export (exports/guess.py), or a recipe's query, becomes columns of cells (parts.py).
2. shipment_table.py joins those, with a reason against each row that cannot be used.
3. scoring.py gives the names their places, and the rows their distance and CO2.
4. groups.py adds them up for a footprint. planning/network.py puts them in the form of a recipe's
   answers, and so a network is built as from any recipe.
"""
