"""`gutp status`."""

from argparse import Namespace

from .._campaign.store import status
from .._campaign.store.reader import open_ledger
from .exits import DONE


def main(arguments: Namespace) -> int:
    with open_ledger(arguments.file) as ledger:
        print(status.describe(ledger, watch=True))
    return DONE
