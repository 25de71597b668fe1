"""The text of a circuit, to an expression. `not` binds tightest, then `and`, then `or`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice
from typing import NoReturn

from stallverk.documents import BadValue, DocumentError, Node, Place, Problems, Text, check_name
from stallverk.documents.shapes import TEXT, Schema
from stallverk.documents.values import KEYWORDS

from .expressions import Expr, Previous, all_of, any_of, negate

MOST_BRACKETS = 50

_TOKEN = re.compile(r"[()]|[&|!~]+|[^\s()&|!~]+")
_WORD_FOR = {"&": "and", "|": "or", "!": "not", "~": "not"}


@dataclass(frozen=True, slots=True)
class Formula:
    """An expression with the text it came from, so that an error can point at one contact."""

    expr: Expr
    text: Text
    contacts: tuple[str, ...]
    looks_back: bool = False

    def place_of(self, contact: str) -> Place:
        match = next(m for m in _TOKEN.finditer(self.text) if m[0] == contact)
        return self.text.place_of(match.start(), len(contact))


def parse(text: Text) -> Formula:
    """Parse a circuit. Raises `DocumentError` at the first token that is wrong."""
    parser = _Parser(text)
    return Formula(parser.whole(), text, tuple(parser.contacts), parser.looks_back)


def words_of(text: str) -> list[str]:
    """What may be contacts in a text that has not been parsed."""
    return [token for token in _TOKEN.findall(text) if token not in "()" and token.lower() not in KEYWORDS]


@dataclass(frozen=True)
class FormulaShape:
    """The shape that reads a circuit from a file."""

    may_look_back: bool = False

    def read(self, node: Node, problems: Problems) -> Formula | None:
        if (text := TEXT.read(node, problems)) is None:
            return None
        try:
            formula = parse(text)
        except DocumentError as error:
            problems.add(*error.problems)
            return None
        if formula.looks_back and not self.may_look_back:
            problems.error(
                text.place,
                "previous(...) is for invariants and assumptions",
                "a contact of a relay that is written later has its state from the scan before",
            )
            return None
        return formula

    def schema(self) -> Schema:
        return TEXT.schema()


FORMULA = FormulaShape()


class _Parser:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._tokens: list[str] = [*_TOKEN.findall(text), ""]
        self._words = [token.lower() for token in self._tokens]
        self._at = 0
        self.contacts: list[str] = []
        self.looks_back = False

    def whole(self) -> Expr:
        if len(self._tokens) == 1:
            self._fail("the circuit is empty", "write its contacts, or true or false")
        expr = self._parallel(0)
        if self._tokens[self._at] == ")":
            self._fail("this ')' closes nothing")
        if self._tokens[self._at]:
            self._fail_between_contacts()
        return expr

    def _take(self, word: str) -> bool:
        found = self._words[self._at] == word
        self._at += found
        return found

    def _parallel(self, depth: int) -> Expr:
        branches: list[Expr] = []
        while not branches or self._take("or"):
            series = [self._term(depth)]
            while self._take("and"):
                series.append(self._term(depth))
            branches.append(all_of(series))
        return any_of(branches)

    def _term(self, depth: int) -> Expr:
        inverted = False
        while self._take("not"):
            inverted = not inverted
        term = self._atom(depth)
        return negate(term) if inverted else term

    def _atom(self, depth: int) -> Expr:
        token, word = self._tokens[self._at], self._words[self._at]
        if word == "(":
            return self._bracket(depth)
        if word == "previous" and self._tokens[self._at + 1] == "(":
            self._at += 1
            self.looks_back = True
            return Previous(self._bracket(depth))
        if word in ("true", "false"):
            self._at += 1
            return word == "true"
        if not token:
            self._at -= 1
            self._fail(f"a contact is missing after '{self._tokens[self._at]}'")
        if token == ")" or word in KEYWORDS:
            self._fail(f"a contact is missing before '{token}'")
        self._refuse_symbol()
        try:
            check_name(token)
        except BadValue as error:
            self._fail(error.message, error.hint)
        self._at += 1
        self.contacts.append(token)
        return token

    def _bracket(self, depth: int) -> Expr:
        opening = self._at
        if depth >= MOST_BRACKETS:
            self._fail(f"brackets are nested deeper than the limit of {MOST_BRACKETS}")
        self._at += 1
        expr = self._parallel(depth + 1)
        if not self._take(")"):
            if self._tokens[self._at]:
                self._fail_between_contacts()
            self._at = opening
            self._fail("this '(' is never closed")
        return expr

    def _refuse_symbol(self) -> None:
        token = self._tokens[self._at]
        if token[0] in _WORD_FOR:
            self._fail(f"'{token}' is not used in circuits", f"write '{_WORD_FOR[token[0]]}'")

    def _fail_between_contacts(self) -> NoReturn:
        self._refuse_symbol()
        self._fail(f"'and' or 'or' is missing before '{self._tokens[self._at]}'")

    def _fail(self, message: str, hint: str = "") -> NoReturn:
        place = self._text.place
        if match := next(islice(_TOKEN.finditer(self._text), self._at, None), None):
            place = self._text.place_of(match.start(), len(match[0]))
        raise DocumentError.at(place, message, hint)
