"""One name for a sender and a customer. A network needs two, so the customer's gets a suffix.

The suffix is all that a stored network keeps of this, and it is read nowhere but here.
"""

from collections.abc import Container

CUSTOMER = "customer"


def in_role(name: str, taken: Container[str], role: str = CUSTOMER) -> str:
    """The name, with the suffix as often as it takes to differ from all that are taken."""
    while name in taken:
        name += f" ({role})"
    return name


def as_given(name: str) -> str:
    """The name that the user's tables have for a site."""
    return name.removesuffix(f" ({CUSTOMER})")
