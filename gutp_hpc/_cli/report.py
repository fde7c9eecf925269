"""`gutp report`."""

from argparse import Namespace

from .._api.reports import report
from .exits import DONE


def main(arguments: Namespace) -> int:
    print(report(arguments.file, arguments.out, rank_by=arguments.rank_by))
    return DONE
