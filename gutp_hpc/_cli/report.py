"""`gutp report`."""

from argparse import Namespace

from .._campaign.store.reader import read_results
from .exits import DONE


def main(arguments: Namespace) -> int:
    with read_results(arguments.file) as results:
        from .._study.report.page import write_report

        print(write_report(results, arguments.file.name, arguments.out))
    return DONE
