"""Equations as text, read into a `Map` or a `Flow`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import zip_longest

import lark
import sympy as sp

from symbif import limits
from symbif.algebra.numbers.precision import in_turn
from symbif.errors import InputError, LimitError, unknown_name
from symbif.model.doubts import PI_NAMES, doubts, has_odd_root_of_any_sign
from symbif.model.system import Flow, Map, Model, RuleError
from symbif.notation.dialects import from_code, is_mathematica
from symbif.notation.formulas import Reader
from symbif.notation.grammar import Node, items, shape, token_values
from symbif.notation.lookalikes import check_lookalikes
from symbif.notation.names import name_key
from symbif.notation.source import Source
from symbif.notation.statements import RULES, Role, Statement, statements
from symbif.notation.tokens import ENDS_OPERAND, RECIPROCALS, SPELLINGS, tokenize


def parse(
    text: str, *, positive: bool = False, assume: Iterable[str | sp.Basic] = ()
) -> Map | Flow:
    """Read equations in plain text, Unicode or LaTeX; docs/models.md lists the spellings.

    `positive` makes parameters > 0 and states >= 0. `assume` holds inequalities such as "r > 1".

    >>> sb.parse("x[n+1] = r x[n] (1 - x[n-1])").equations
    {x: r*x*(1 - x_lag1), x_lag1: x}
    """
    if not isinstance(text, str):
        raise InputError(f"parse() reads text, not {type(text).__name__}; for SymPy use Map()")
    return read_model(Source(text), positive, assume)


@in_turn
def read_model(source: Source, positive: bool, assume: Iterable[str | sp.Basic] = ()) -> Map | Flow:
    source = replace(source, text=re.sub(r"\r\n?", "\n", source.text))
    found = statements(source, from_code(source, tokenize(source)))
    model = _ModelReader(source, found).model(positive)
    given = [assume] if isinstance(assume, (str, sp.Basic)) else assume
    relations = [_assumption(model, relation, source.lenient) for relation in given]
    return model.replace(assume=[*model.assume, *relations]) if relations else model


class ModelNames(Reader):
    """Reads formulas in the symbols and abbreviations of a finished model."""

    def __init__(self, source: Source, model: Model) -> None:
        super().__init__(source)
        self.known = {name_key(s.name): s for s in (*model.state, *model.parameters)}
        self.known |= {name_key(s.name): value for s, value in model.abbreviations.items()}

    def unknown(self, name: lark.Token) -> sp.Expr:
        if name == "pi":
            return sp.pi
        raise self.error(name, str(unknown_name("name", self.typed(name), self.known)))


def _assumption(model: Model, relation: str | sp.Basic, lenient: bool) -> sp.Basic:
    if isinstance(relation, sp.Basic):
        own = {s.name: s for s in (*model.state, *model.parameters)}
        return relation.xreplace({s: own.get(s.name, s) for s in relation.free_symbols})
    source = Source(str(relation), lenient)
    reader = ModelNames(source, model)
    parts = statements(source)
    if any(part.kind != Role.ASSUMPTION for part in parts):
        raise source.error(0, "an assumption is an inequality, such as r > 1")
    return sp.And(*(reader.condition(reader.tree(part.body)) for part in parts))


class _ModelReader(Reader):
    """Every name that the text does not define is a parameter."""

    def __init__(self, source: Source, found: Sequence[Statement]) -> None:
        super().__init__(source)
        self.statements = found
        self.rules = [s for s in found if s.kind in RULES]
        self.check_rules()
        self.state = {name_key(rule.name): sp.Symbol(rule.name) for rule in self.rules}
        self.known |= self.state
        self.lags = dict.fromkeys(self.state, 0)
        self.first_uses: dict[str, lark.Token] = {}
        self.trees = [self.tree(statement.body) for statement in found]
        check_lookalikes(source, found)
        defined = {name_key(statement.name) for statement in found}
        self.symbols = defined | _names_not_before("OPEN", found)
        self.bracketed = _names_in_brackets(found)
        alone = defined | _names_not_before("POWER", found)
        self.e_alone = "e" in alone
        self.varying = self.varying_names()
        mathematica = any(is_mathematica(source, statement.body) for statement in found)
        for name in set(PI_NAMES) - defined - ((self.bracketed | source.declared) - {"pi"}):
            if (mathematica and name == "Pi") or any(self.has_angle(t, name) for t in self.trees):
                self.known[name] = sp.pi
        is_euler = mathematica or any(map(self.raises_e_to_a_state, self.trees))
        if is_euler and "E" not in alone | source.declared:
            self.known["E"] = sp.E

    def varying_names(self) -> set[str]:
        """Return the states, the arguments of functions, and the abbreviations that use them."""
        names = {*self.state, *(name_key(name) for s in self.statements for name in s.arguments)}
        for statement in (self.statements[index] for index in self.order()):
            if any(key.partition("@")[0] in names for key in _used_keys(statement)):
                names.add(name_key(statement.name))
        return names

    def varies(self, node: Node) -> bool:
        return any(name_key(v).partition("@")[0] in self.varying for v in token_values(node))

    def raises_e_to_a_state(self, tree: Node) -> bool:
        """E^x is Mathematica's exponential, but E^alpha may be a power of an effort."""
        powers = tree.find_data("power") if isinstance(tree, lark.Tree) else ()
        return any(p.children[0] == "E" and self.varies(p.children[2]) for p in powers)

    def has_angle(self, tree: Node, pi: str) -> bool:
        """Papers use π for a rate too; it is the constant in a model that has it in an angle."""
        periodic = [name for name, f in (SPELLINGS | RECIPROCALS).items() if f.is_periodic]
        calls = tree.find_data("call") if isinstance(tree, lark.Tree) else ()
        return any(
            token == pi and self.typed(token) not in ("Π", r"\Pi")
            for call in calls
            if call.children[0] in periodic
            for token in token_values(call)
        )

    def may_be_function(self, name: lark.Token, argument: Node) -> bool:
        """After F = x/(1 + x), the text F(x) may only show what F depends on."""
        key = name_key(name)
        own = next((s for s in self.statements if name_key(s.name) == key), None)
        if own and own.kind == Role.ABBREVIATION and not self.gap(name, argument).isspace():
            used = _used_keys(own) & self.varying
            if all(shape(i) == "NAME" and name_key(str(i)) in used for i in items(argument)):
                return True
        return super().may_be_function(name, argument)

    def check_rules(self) -> None:
        if not self.rules:
            start = self.statements[0].start if self.statements else 0
            raise self.source.error(start, "no rule was found; write one such as x' = r*x*(1 - x)")
        seen = set()
        for statement in self.statements:
            if statement.name and name_key(statement.name) in seen:
                raise self.source.error(statement.start, f"{statement.name} is defined twice")
            seen.add(name_key(statement.name))
        for rule in self.rules:
            if rule.kind != self.rules[0].kind:
                message = "a model is a map (x') or a flow (dx/dt), but this text has both"
                raise self.source.error(rule.start, message)
        if len(self.rules) > limits.DIMENSION:
            message = f"the dimension is {len(self.rules)}; the limit is {limits.DIMENSION}"
            raise self.source.error(self.rules[limits.DIMENSION].start, message, LimitError)

    def model(self, positive: bool) -> Map | Flow:
        for index in self.order():
            self.define(self.statements[index], self.trees[index])
        rules = {x: self.known[f"{key}@1"] for key, x in self.state.items()}
        for key, x in self.state.items():
            chain = [x, *(self.lagged(x, lag) for lag in range(1, self.lags[key] + 1))]
            rules |= dict(zip(chain[1:], chain, strict=False))
        pairs = zip(self.statements, self.trees, strict=True)
        assume = [self.condition(tree) for s, tree in pairs if s.kind == Role.ASSUMPTION]
        named = [s.name for s in self.statements if s.kind == Role.ABBREVIATION]
        abbreviations = {sp.Symbol(name): self.known[name_key(name)] for name in named}
        kind = Map if self.rules[0].kind == Role.MAP else Flow
        try:
            model = kind(rules, positive=positive, assume=assume, abbreviations=abbreviations)
        except InputError as error:
            starts = {x: rule.start for x, rule in zip(rules, self.rules, strict=False)}
            start = (
                starts[error.state] if isinstance(error, RuleError) else self.statements[-1].start
            )
            raise self.source.error(start, str(error), type(error)) from None
        self.check_doubts(model)
        return model

    def order(self) -> list[int]:
        """Order the definitions so that each comes after those it uses."""
        positions = {_defined_key(s): i for i, s in enumerate(self.statements) if s.name}
        uses = {
            i: [positions[key] for key in _used_keys(self.statements[i]) if key in positions]
            for i in positions.values()
        }
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as cycle:
            statement = self.statements[min(cycle.args[1])]
            message = f"{statement.name} is defined through itself; solve for it first"
            raise self.source.error(statement.start, message) from None

    def define(self, statement: Statement, tree: Node) -> None:
        key = _defined_key(statement)
        if statement.kind != Role.FUNCTION:
            self.known[key] = self.value(tree)
            return
        arguments = {name_key(name): sp.Dummy(name) for name in statement.arguments}
        hidden = {name: self.known[name] for name in arguments if name in self.known}
        self.known |= arguments
        self.functions[key] = sp.Lambda(tuple(arguments.values()), self.value(tree))
        self.known = {name: v for name, v in self.known.items() if name not in arguments} | hidden

    def unknown(self, name: lark.Token) -> sp.Expr:
        base, _, step = name_key(name).partition("@")
        if not step:
            if not re.fullmatch(r"[\w,]+", name):
                raise self.error(name, "this subscript is not a step of the model's time")
            self.first_uses[base] = name
            return self.known.setdefault(base, sp.Symbol(name.replace(",", "")))
        if self.rules[0].kind == Role.FLOW:
            raise self.error(name, "a flow with a delay is outside symbif's reach")
        if base not in self.state or int(step) > 0:
            raise self.error(name, "this step is not available; give every rule the same left step")
        self.lags[base] = max(self.lags[base], -int(step))
        if len(self.state) + sum(self.lags.values()) > limits.DIMENSION:
            message = f"this delay takes the dimension past the limit of {limits.DIMENSION}"
            raise self.error(name, message, LimitError)
        return self.lagged(self.state[base], -int(step))

    def lagged(self, x: sp.Symbol, lag: int) -> sp.Symbol:
        name = f"{x}_lag{lag}"
        if name_key(name) in self.known:
            raise self.source.error(0, f"the name {name} is needed for a delay; rename it")
        return sp.Symbol(name)

    def is_symbol(self, name: lark.Token) -> bool:
        return name_key(name.partition("@")[0]) in self.symbols

    def is_euler(self, base: lark.Token, exponent: sp.Expr) -> bool:
        if self.e_alone and not exponent.is_Rational:
            message = (
                "e is also a symbol of this model: write exp(...) for Euler's number, "
                "or (e)^... for a power of the symbol"
            )
            raise self.error(base, message)
        return not self.e_alone

    def check_doubts(self, model: Model) -> None:
        time = next((rule.time for rule in self.rules if model.discrete), "")
        for doubt in sorted(doubts(model, self.source, time), key=lambda d: not d.refused):
            use = self.first_uses.get(key := name_key(doubt.name))
            if use is None or key in self.bracketed or self.typed(use) in ("Π", r"\Pi"):
                continue
            if doubt.refused:
                self.doubt(use, doubt.message, "a parameter")
            else:
                self.source.warn(use.start_pos or 0, doubt.message)
        root = re.search(r"cbrt|\\sqrt *\[ *[3579] *\]", self.source.text, re.IGNORECASE)
        if root and has_odd_root_of_any_sign(model):
            message = "this root is read as a power, which has no value at a negative number"
            self.source.warn(root.start(), f"{message}; if none occurs, make the states positive")
        used = {key for statement in self.statements for key in _used_keys(statement)}
        for s in self.statements:
            if s.kind in (Role.ABBREVIATION, Role.FUNCTION) and name_key(s.name) not in used:
                hint = f"if it is a state, write {s.name}' = ..."
                self.source.warn(s.start, f"{s.name} is defined but never used; {hint}")


def _defined_key(statement: Statement) -> str:
    return name_key(statement.name) + ("@1" if statement.kind in RULES else "")


def _used_keys(statement: Statement) -> set[str]:
    names = {name_key(token.value) for token in statement.body if token.kind == "NAME"}
    return names - set(map(name_key, statement.arguments))


def _names_not_before(kind: str, found: Sequence[Statement]) -> set[str]:
    """Return the names that stand somewhere without a token of this kind after them."""
    return {
        name_key(token.value)
        for statement in found
        for token, following in zip_longest(statement.body, statement.body[1:])
        if token.kind == "NAME" and (following is None or following.kind != kind)
    }


def _names_in_brackets(found: Sequence[Statement]) -> set[str]:
    """Return the names that stand somewhere as (t), which says that they are parameters."""
    return {
        name_key(body[i].value)
        for body in (statement.body for statement in found)
        for i in range(1, len(body) - 1)
        if (body[i - 1].value, body[i].kind, body[i + 1].value) == ("(", "NAME", ")")
        and (i == 1 or body[i - 2].kind not in (*ENDS_OPERAND, "FUNCTION"))
    }
