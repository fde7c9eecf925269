"""Networks: sites, lanes with modes, periods and products. docs/networks.md has the model."""
