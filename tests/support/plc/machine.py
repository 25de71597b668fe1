"""Variables, RETAIN and TON, as IEC 61131-3 has them."""

import re
from fractions import Fraction
from typing import NamedTuple

IDENTIFIER = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")


class Declared(NamedTuple):
    type: str
    section: str
    initial: bool
    retained: bool
    address: str | None


class Source:
    """What a reader found. Statements are Python on `v`, the variables, and `ton`, which calls a timer."""

    def __init__(self):
        self.declared, self.statements, self.comments = {}, [], []
        #: The names of the program, its instance, the resource and the configuration; and the interval.
        self.names, self.interval = (), None

    def declare(self, name, *facts):
        assert IDENTIFIER.fullmatch(name), name
        assert name.upper() not in self.declared, f"{name} is declared twice"
        self.declared[name.upper()] = Declared(*facts)

    def read(self, name):
        assert self.declared[name.upper()].type == "BOOL"
        return f"v['{name.upper()}']"

    def assign(self, name, value):
        variable = self.declared[name.upper()]
        assert variable.section != "input"
        assert not (variable.address or "").startswith("%I")
        self.statements.append(f"{self.read(name)} = {value}")

    def call_timer(self, name, value, preset):
        assert self.declared[name.upper()].type == "TON"
        assert preset > 0, "compilers disagree on a TON without a delay"
        self.statements.append(f"ton('{name.upper()}', {value}, {preset})")

    def timer_output(self, name):
        return f"v['{name.upper()}.Q']"


def nanoseconds(literal):
    number, unit = re.fullmatch(r"T#(\d+(?:\.\d+)?)(ms|s)", literal).groups()
    return int(Fraction(number) * {"ms": 10**6, "s": 10**9}[unit])


class Plc:
    def __init__(self, source):
        self.source, self.values = source, {}
        self._code = compile("\n".join(source.statements), "<plc>", "exec")
        self.restart(warm=False)

    def restart(self, warm):
        self._started = {}
        self.values = {
            name: self.values[name] if warm and variable.retained else variable.initial
            for name, variable in self.source.declared.items()
        }

    def __getitem__(self, name):
        return self.values[name.upper()]

    def __setitem__(self, name, value):
        assert name.upper() in self.values
        self.values[name.upper()] = value

    def scan(self, now):
        def ton(name, is_on, preset):
            if not is_on:
                self._started.pop(name, None)
            self.values[f"{name}.Q"] = is_on and now - self._started.setdefault(name, now) >= preset

        exec(self._code, {"v": self.values, "ton": ton})
