"""Which vehicle the name of a mode stands for. Each of its words must be known, and must agree."""

import re

# The mode whose factor and rate hold for the legs to and from a port.
ROAD = "road"
# These two modes only tell the lanes into a new site from those out of it.
INBOUND, OUTBOUND = LEGS = ("inbound", "outbound")
_WAYS = {
    "road": "road truck lorry hgv lkw strasse straße route camion trucking",
    "rail": "rail train railway railroad bahn schiene",
    "sea": "sea ocean maritime ship vessel",
    "air": "air plane airfreight aircraft",
}
_INLAND = "river inland barge canal lake waterway"
_USUAL = {"road": "articulated", "rail": "rail", "sea": "container", "air": "air"}
# Words that name a vehicle, with the way that it goes.
_VEHICLES = {
    "van": ("road", "van"),
    "rigid": ("road", "rigid"),
    **dict.fromkeys(("articulated", "artic", "semi", "ftl"), ("road", "articulated")),
}
# These say nothing about the vehicle.
_FILLER = "by freight cargo transport diesel own hired private contract spot standard direct load"
_FILLER += " full main inbound outbound carrier container bulk charter"
# A gross weight in the name settles the size of a truck only if it could not be a payload.
_BY_WEIGHT = {3.5: "van", 7.5: "light", 38: "articulated", 40: "articulated", 44: "articulated"}
_WEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:t|tonnes?|tons?|tonner)\b")
# In North America, a dry van is the trailer of an articulated truck.
_TRAILER = re.compile(r"\b(?:48|53) ?(?:ft\b|foot\b|')(?: dry)?(?: van| trailer)?|\bdry van\b")


def way_of(mode: str | None) -> str | None:
    """Road, rail, sea or air, if the words of a mode name just one of them."""
    ways = {way for way, names in _WAYS.items() if set(_words(mode or "")) & set(names.split())}
    return ways.pop() if len(ways) == 1 else None


def is_seagoing(mode: str | None) -> bool:
    return way_of(mode) == "sea" and not set(_words(mode or "")) & set(_INLAND.split())


def vehicle_for(mode: str | None) -> str | None:
    """A lane with no mode goes by road. None if the name leaves any doubt."""
    if mode is None or mode.casefold() in LEGS:
        return "articulated"
    name = _TRAILER.sub(" articulated ", mode.casefold())
    sizes = {_BY_WEIGHT.get(float(x.replace(",", "."))) for x in _WEIGHT.findall(name)}
    words = _words(_WEIGHT.sub(" ", name))
    known = " ".join([*_WAYS.values(), *_VEHICLES, _FILLER]).split()
    # One letter or digit, as in "road 2", only tells two modes apart. But an e-truck is electric.
    if any(word not in known and (len(word) > 1 or word == "e") for word in words):
        return None
    if words in (["bulk"], ["bulk", "carrier"]):
        return "bulk"
    named = {_VEHICLES[word] for word in words if word in _VEHICLES}
    ways = {way for way, names in _WAYS.items() if set(words) & set(names.split())}
    ways |= {way for way, _ in named}
    if len(ways) != 1 or (sizes and ways != {"road"}):
        return None
    way, said = ways.pop(), {vehicle for _, vehicle in named}
    vehicles = sizes | (said - {"rigid"} if sizes == {"light"} else said)
    if way == "sea" and "bulk" in words:
        return "bulk"
    return None if len(vehicles) > 1 else next(iter(vehicles), _USUAL[way])


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+(?:[.,]\d+)?", text.casefold())
