"""Headers in other languages."""

from pathlib import Path

import pytest

from gutp_hpc import read_network, solve
from gutp_hpc._reading.cells.sheet import words
from gutp_hpc._reading.languages import english, translation

# The headers of plants, of customers and of lanes.
HEADERS = {
    "es": "Planta,Capacidad de producción,Costo de producción; Cliente,Demanda mensual; "
    "Origen,Destino,Costo por unidad,Emisiones de CO2",
    "pt": "Fábrica,Oferta,Custo de produção; Cliente,Demanda; "
    "Origem,Destino,Custo unitário,Emissões",
    "fr": "Usine,Capacité,Coût de production; Client,Demande; "
    "Origine,Destination,Coût de transport,Émissions de CO2",
    "de": "Werk,Produktionskapazität,Produktionskosten; Kunde,Bedarf; Von,Nach,Frachtkosten,CO2",
    "it": "Stabilimento,Capacità,Costo di produzione; Cliente,Domanda; "
    "Origine,Destinazione,Costo unitario,Emissioni",
    "nl": "Fabriek,Capaciteit,Productiekosten; Klant,Vraag; Van,Naar,Transportkosten,Uitstoot",
}
ROWS = "Ash,30,1\nElm,30,2", "Xen,10\nYew,20", "Ash,Xen,2,1\nAsh,Yew,5,1\nElm,Xen,4,1\nElm,Yew,3,2"


@pytest.mark.parametrize("language", HEADERS)
def test_lists_in_each_language(tmp_path, language):
    for name, header, rows in zip("abc", HEADERS[language].split("; "), ROWS, strict=True):
        (tmp_path / f"{name}.csv").write_text(f"{header}\n{rows}\n", "utf-8")
    network = read_network(tmp_path)
    result = solve(network, prefer="cost")
    assert (result.cost, result.emission) == (130, 50) and "to_use" not in network.meta


def test_a_name_that_is_a_word_elsewhere_stays_a_name(tmp_path):
    table = ",Flete,Inventario,Bestand,supply\nPeso,1,2,3,9\nSuma,4,1,1,9\ndemand,2,2,2,\n"
    (tmp_path / "t.csv").write_text(table)
    assert solve(read_network(tmp_path / "t.csv")).cost == 6


def test_each_word_is_translated_into_one_that_is_read():
    known = english.every_word() | {"tonne", "kg"}
    assert set(HEADERS) < {path.stem for path in Path(english.__file__).parent.glob("*.toml")}
    for language in translation._languages(True):
        meanings = {word for meaning in language.meanings.values() for word in meaning}
        assert meanings - known - set(words("penalty")) == set()
