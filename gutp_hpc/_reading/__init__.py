"""From the user's files to a checked instance or network. problems.py picks the reader.

A set of tables takes these steps.

1. cells/ makes sheets of the files, and languages/ puts the words of headers into English.
2. layouts/detect.py cuts the sheets into blocks, and recognises each by its header and by the names
   that the others hold. Every layout yields *facts*: a role, its keys, and numbers read on demand.
3. guess/facts/ weighs them together: what a capacity limits, which names are several sites, and
   whether the tables agree.
4. guess/assembly.py writes what was decided as a recipe. guess/attempts.py guesses again with more
   words if that falls short, and guess/refusals/ tries the advice of a refusal.
5. recipe/sources.py finds and types the recipe's sources, recipe/sql/ runs its queries in DuckDB,
   and recipe/network/ builds the problem from their rows.

A user's recipe takes only the cells and step 5, and tables in our own names go from the cells to
own_names/. The guess joins nothing: its only way to a problem is the recipe that it writes. The
order of a network's rows and names is part of its identity, so the guess orders every join.
"""
