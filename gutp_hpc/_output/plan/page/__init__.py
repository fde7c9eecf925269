"""index.html: one file, with its data, script and styles inside.

assets/ holds the template and the styles, and scripts/ the ES modules that page.py joins into one.
A footprint's page uses scripts/view.js alone. The script gets the first plan and then only each
corner's changes, which it replays forwards and backwards. accounts.py gives it all the charges, so
that scripts/explaining/ can account for any mix of two corners.

assets/countries-110m.json is Natural Earth's outlines, unchanged from npm's world-atlas 2.0.2, with
its licence beside it.
"""
