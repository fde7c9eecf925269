"""The words of headers, in a file for each language. Each translates into those of en.toml.

[common]            `cost = "costo, coste"` gives the words for an English one. They always count.
[words]             The same, for words that may also be names. They count only if the tables are
                    then read more fully.
noun_first, links   The noun comes first, and small words join the rest: `costo de transporte`.
compounds           Two words may be written as one: `Frachtkosten`.
"""
