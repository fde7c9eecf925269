import pytest

LANES = "from,to,cost,co2\nLyon,Paris,4,2\nLyon,Dijon,6,1\nMetz,Paris,5,1\nMetz,Dijon,3,4\n"
FILES = {
    "plants": "plant,capacity\nLyon,30\nMetz,40\n",
    "shops": "shop,demand\nParis,20\nDijon,25\n",
    "lanes": LANES,
}
QUERIES = {
    "supply": "SELECT plant AS site, capacity AS quantity FROM plants",
    "demand": "SELECT shop AS site, demand AS quantity FROM shops",
    "lanes": 'SELECT "from", "to", cost, co2 AS emission FROM lanes',
}


@pytest.fixture
def recipe(tmp_path):
    """Write the three files and a recipe for them, with changes; its least cost is 155."""

    def write(files=None, sources=None, top="", more="", **queries):
        stated = []
        for name, text in (FILES | (files or {})).items():
            (tmp_path / f"{name}.csv").write_text(text)
            keys = (sources or {}).get(name)
            stated.append(f'{name} = {{file = "{name}.csv"{f", {keys}" if keys else ""}}}')
        selects = [f"{name} = '''\n{sql} '''" for name, sql in (QUERIES | queries).items() if sql]
        lines = [top, "[source]", *stated, "[network]", *selects, more]
        (path := tmp_path / "recipe.toml").write_text("\n".join(lines))
        return path

    return write
