"""A workbook to fill in that shows the further tables: a mill, with made-up numbers."""

from typing import Any


def tables() -> dict[str, list[list[Any]]]:
    return {
        "supply": [
            ["site", "product", "supply (t)", "cost per t"],
            ["Chartres", "wheat", 900, 210],
            ["Troyes", "wheat", 700, 195],
        ],
        "demand": [
            ["customer", "product", "demand (t)", "price", "min demand"],
            ["Paris", "flour", 600, 420, 400],
            ["Lille", "flour", 350, 400, 0],
            ["Rennes", "bran", 400, 110, 0],
        ],
        "lanes": [
            ["from", "to", "mode", "cost (EUR/t)", "CO2 (kg/t)", "minimum if used"],
            ["Chartres", "Corbeil", "road", 12, 9, ""],
            ["Chartres", "Reims", "road", 24, 22, ""],
            ["Troyes", "Corbeil", "road", 18, 16, ""],
            ["Troyes", "Corbeil", "barge", 22, 5, 250],
            ["Troyes", "Reims", "road", 14, 12, ""],
            ["Corbeil", "Paris", "road", 10, 7, ""],
            ["Corbeil", "Lille", "road", 30, 25, ""],
            ["Corbeil", "Lille", "rail", 36, 9, ""],
            ["Corbeil", "Rennes", "road", 34, 33, ""],
            ["Reims", "Paris", "road", 20, 14, ""],
            ["Reims", "Lille", "road", 24, 19, ""],
            ["Reims", "Rennes", "road", 48, 46, ""],
        ],
        "products": [["product", "size"], ["wheat", 1], ["flour", 1], ["bran", 2]],
        "processes": [
            ["process", "site", "cost", "CO2"],
            ["milling", "Corbeil", 35, 30],
            ["milling", "Reims", 38, 18],
        ],
        "parts": [
            ["process", "product", "uses", "makes"],
            ["milling", "wheat", 1, ""],
            ["milling", "flour", "", 0.75],
            ["milling", "bran", "", 0.25],
        ],
        "sizes": [
            ["site", "size", "capacity", "opening cost"],
            ["Corbeil", "small", 700, 9000],
            ["Corbeil", "large", 1700, 16000],
            ["Reims", "small", 700, 8000],
        ],
        "bands": [
            ["from", "to", "mode", "above", "cost", "all units"],
            ["Chartres", "Corbeil", "road", 500, 10, "yes"],
        ],
        "rules": [
            ["rule", "from", "to", "mode", "per", "share of", "maximum", "penalty"],
            ["rail slots", "", "", "rail", "", "", 200, ""],
            ["two farms", "Troyes", "Corbeil; Reims", "", "", "to", 0.6, 15],
        ],
    }
