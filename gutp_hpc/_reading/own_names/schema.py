"""The tables of an export: those of the model, and two for what a network holds beside them."""

from ..._model.network.fields import TABLES, Field
from ..._model.presentation.units import Units

UNIT_COLUMNS = {f"{name}_unit": name for name in Units._fields}
SCHEMA = TABLES | {
    "periods": {
        "name": Field("period", "the period", required=True),
        "position": Field("number", "its place in time. With none, the rows are in order"),
    },
    "settings": {
        "name": Field("word", "of the network"),
        "max_open": Field("whole", "the most sites with an opening cost that may be open"),
        **{key: Field("word", "labels the results") for key in UNIT_COLUMNS},
        "integer_periods": Field("flag", "results give the periods as numbers, and not as text"),
        "meta": Field("word", "the rest of `meta`, as JSON. It may go on in the rows below"),
    },
}
BASELINE = "baseline"
