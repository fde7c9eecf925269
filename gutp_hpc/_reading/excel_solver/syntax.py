"""A formula's text as a tree."""

from functools import lru_cache
from typing import Any, NamedTuple

from ..cells.sheet import Broken
from .linear import NotLinearError

# How tightly each operator binds. A comma joins ranges, and a space intersects them.
_TIGHTNESS = {
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), 1),
    **{"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, ",": 7, " ": 8},
}
_OF_A_SIGN = 6


class Constant(NamedTuple):
    """A number, text or truth value in a formula."""

    value: Any  # None for an argument that is left out


class Reference(NamedTuple):
    """A cell, a range or a defined name in a formula."""

    text: str  # an address, a defined name, or a part of a table


class Operation(NamedTuple):
    """An operator with its operands."""

    operator: str
    arguments: tuple["Node", ...]


class Call(NamedTuple):
    """A worksheet function with its arguments."""

    function: str  # in upper case; ARRAY for {1,2;3,4}, whose arguments are a call of ROWS each
    arguments: tuple["Node", ...]


Node = Constant | Reference | Operation | Call


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    from openpyxl.formula.tokenizer import Tokenizer, TokenizerError

    try:
        parser = _Parser(Tokenizer("=" + text.removeprefix("=").strip()).items)
        tree = parser.expression()
    except (TokenizerError, IndexError, KeyError, ValueError):
        raise NotLinearError("cannot be parsed") from None
    if parser.tokens:
        raise NotLinearError(f"has {parser.tokens[-1].value!r}, which is not followed")
    return tree


class _Parser:
    """Parses a formula's tokens by operator precedence."""

    def __init__(self, tokens: list[Any]) -> None:
        self.tokens: list[Any] = []  # the next one is last
        for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None], strict=False):
            if token.type == "WHITE-SPACE":
                if not (_is_range(before, "CLOSE") and _is_range(after, "OPEN")):
                    continue
                token.type, token.value = "OPERATOR-INFIX", " "
            self.tokens.append(token)
        self.tokens.reverse()

    def expression(self, tightness: int = 0) -> Node:
        left = self._operand()
        while self._next_is("OPERATOR-INFIX") and _TIGHTNESS[self.tokens[-1].value] > tightness:
            operator = self.tokens.pop().value
            left = Operation(operator, (left, self.expression(_TIGHTNESS[operator])))
        return left

    def _next_is(self, kind: str) -> bool:
        return bool(self.tokens) and self.tokens[-1].type == kind

    def _operand(self) -> Node:
        token = self.tokens.pop()
        if token.type == "OPERATOR-PREFIX":
            node = self.expression(_OF_A_SIGN)
            return Operation("*", (Constant(-1.0), node)) if token.value == "-" else node
        node = self._bracketed(token) if token.subtype == "OPEN" else _plain(token)
        while self._next_is("OPERATOR-POSTFIX"):
            self.tokens.pop()
            node = Operation("/", (node, Constant(100.0)))
        return node

    def _bracketed(self, opening: Any) -> Node:
        rows: list[list[Node]] = [[]]
        while not (self.tokens[-1].subtype == "CLOSE" and rows == [[]]):
            is_empty = self._next_is("SEP") or self.tokens[-1].subtype == "CLOSE"
            rows[-1].append(Constant(None) if is_empty else self.expression())
            if not self._next_is("SEP"):
                break
            if self.tokens.pop().subtype == "ROW":
                rows.append([])
        if self.tokens.pop().subtype != "CLOSE":
            raise NotLinearError("has an operator that is not followed")
        if opening.type == "ARRAY":
            return Call("ARRAY", tuple(Call("ROWS", tuple(row)) for row in rows))
        if opening.type == "PAREN":
            return rows[0][0]
        return Call(opening.value[:-1].upper(), tuple(node for row in rows for node in row))


def _is_range(token: Any, bracket: str) -> bool:
    return token is not None and token.subtype in ("RANGE", bracket)


def _plain(token: Any) -> Node:
    if token.subtype == "RANGE":
        return Reference(token.value)
    if token.subtype == "NUMBER":
        return Constant(float(token.value))
    if token.subtype == "LOGICAL":
        return Call(token.value, ())
    if token.subtype == "TEXT":
        return Constant(token.value[1:-1].replace('""', '"'))
    if token.subtype == "ERROR":
        return Constant(Broken(f"the error value {token.value}"))
    raise NotLinearError(f"has {token.value!r}, which is not followed")
