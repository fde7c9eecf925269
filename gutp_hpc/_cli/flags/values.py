"""Parse the value of a flag, or say what is wrong with it."""

import argparse
import re


def count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", text) or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 9999")
    return int(text)


def cap(text: str) -> float | str:
    """Parse a number. A percentage of today stays text."""
    try:
        return text if text.rstrip().endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a percentage") from None


def size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([1-9]\d{0,15})[x×]([1-9]\d{0,15})", text.lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 30x100")
    return int(found[1]), int(found[2])


def tiers(text: str) -> tuple[int, ...]:
    if not (found := re.fullmatch("[x×]".join([r"([1-9]\d{0,15})"] * 3), text.lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 3x5x20")
    return tuple(map(int, found.groups()))


def duration(text: str) -> int:
    found = re.fullmatch(r"(?:(\d{1,3})-)?(\d{1,4}):([0-5]?\d):([0-5]?\d)", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not HH:MM:SS")
    days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value.strip()


def constant(text: str) -> tuple[str, float]:
    name, value = pair(text)
    try:
        return name, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is not a number") from None


def by_mode(text: str) -> tuple[str, float | str]:
    """Parse `[MODE=]X`. The reader checks a value that is no number."""
    mode, _, value = text.rpartition("=")
    try:
        return mode.strip(), float(value)
    except ValueError:
        return mode.strip(), value.strip()
