"""`Map` and `Flow`: state variables, one rule for each, and what is assumed of the symbols."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, SupportsFloat, TypeAlias

import sympy as sp

from symbif import limits
from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.numbers.precision import in_turn
from symbif.errors import InputError, unknown_name, warn
from symbif.notation.names import name_key
from symbif.notation.sizes import substitute
from symbif.notation.values import exact_floats, exact_number
from symbif.result import Result

Name: TypeAlias = str | sp.Symbol
# A number as users give it: text such as "3/2" or "1 + sqrt(6)", or any real number.
Number: TypeAlias = str | SupportsFloat
Numbers: TypeAlias = Sequence[Number]
Values: TypeAlias = Mapping[Name, Number]
# A TOML table, whose values have whatever types the file gives them.
Table: TypeAlias = Mapping[str, Any]


class RuleError(InputError):
    """The rule for `state` cannot be used."""

    def __init__(self, state: sp.Symbol, fault: str) -> None:
        super().__init__(state, fault)
        self.state, self.fault = state, fault

    def __str__(self) -> str:
        return f"the rule for {self.state} {self.fault}"


@dataclass(frozen=True)
class Example:
    """Parameter values, with the parameter to vary, its range and a starting state."""

    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    vary: sp.Symbol | None = None
    range: tuple[sp.Expr, sp.Expr] | None = None
    start: tuple[sp.Expr, ...] | None = None


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(Result):
    """What a map and a flow share.

    `positive` makes parameters > 0 and states >= 0. Without it each symbol's own SymPy
    assumption counts. `assume` holds further inequalities between parameters.
    `abbreviations` are named subexpressions, already substituted in the rules and kept for display.
    """

    discrete: ClassVar[bool]

    state: tuple[sp.Symbol, ...]
    rules: tuple[sp.Expr, ...]
    parameters: tuple[sp.Symbol, ...]
    positives: frozenset[sp.Symbol]
    assume: tuple[sp.Rel, ...]
    abbreviations: Mapping[sp.Symbol, sp.Expr]
    title: str
    source: str
    examples: Mapping[str, Example]
    claims: tuple[Table, ...]

    @in_turn
    def __init__(
        self,
        rules: Mapping[sp.Symbol, sp.Expr | Number],
        *,
        positive: bool | Iterable[sp.Symbol] = False,
        assume: Iterable[sp.Rel] = (),
        abbreviations: Mapping[sp.Symbol, sp.Expr] | None = None,
        title: str = "",
        source: str = "",
        examples: Mapping[str, Example] | None = None,
        claims: Iterable[Table] = (),
    ) -> None:
        if not isinstance(rules, Mapping) or not rules:
            raise InputError("a model is a dict from state symbols to rules; for text use parse()")
        limits.checked("the dimension", len(rules), limits.DIMENSION)
        state = tuple(rules)
        expressions = tuple(_checked_rule(x, rule) for x, rule in rules.items())
        used = set().union(*(rule.free_symbols for rule in expressions))
        parameters = tuple(sorted(used - set(state), key=lambda p: p.name))
        symbols = state + parameters
        _refuse_shared_names(symbols)
        chosen = set(symbols if positive is True else positive or ())
        chosen |= {x for x in state if x.is_nonnegative} | {p for p in parameters if p.is_positive}
        relations = [*assume, *_own_assumptions(parameters)]
        signed, assumptions = _sorted_assumptions(relations, state, parameters)
        vars(self).update(
            state=state,
            rules=expressions,
            parameters=parameters,
            positives=frozenset((chosen | signed) & set(symbols)),
            assume=assumptions,
            abbreviations=dict(abbreviations or {}),
            title=title,
            source=source,
            examples=dict(examples or {}),
            claims=tuple(claims),
        )

    def _identity(self) -> tuple[object, ...]:
        return self.discrete, self.state, self.rules, self.positives, frozenset(self.assume)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.equations})"

    @property
    def dimension(self) -> int:
        return len(self.state)

    @property
    def equations(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.state, self.rules, strict=True))

    @property
    def residuals(self) -> tuple[sp.Expr, ...]:
        """The expressions that vanish at a fixed point."""
        return tuple(rule - x if self.discrete else rule for x, rule in self.equations.items())

    def parameter(self, name: Name) -> sp.Symbol:
        """Return the parameter with this name."""
        # The exact spelling comes first: a model may hold both a_1 and a1.
        for parameter in sorted(self.parameters, key=lambda p: p.name != str(name)):
            if name_key(parameter.name) == name_key(str(name)):
                return parameter
        if str(name) in map(str, self.state):
            raise InputError(f"{name} is a state variable, not a parameter")
        raise unknown_name("parameter", str(name), map(str, self.parameters))

    def replace(self, rules: Mapping[sp.Symbol, sp.Expr] | None = None, **changes: Any) -> Self:
        """Return a copy with other rules or other keyword arguments of the constructor."""
        kept = ("assume", "abbreviations", "title", "source", "examples", "claims")
        keywords = {"positive": self.positives, **{name: getattr(self, name) for name in kept}}
        return type(self)(self.equations if rules is None else rules, **keywords | changes)

    @in_turn
    def setting(
        self,
        example: str | None = None,
        *,
        at: Values | None = None,
        vary: Name | None = None,
        range: Numbers | None = None,
        start: Numbers | None = None,
    ) -> Example:
        """Check the arguments, make them exact, and lay them over the named example."""
        if example is not None and str(example) not in self.examples:
            raise unknown_name("example", str(example), self.examples)
        base = Example() if example is None else self.examples[str(example)]
        given = {self.parameter(p): exact_number(v, str(p)) for p, v in (at or {}).items()}
        varied = base.vary if vary is None else self.parameter(vary)
        inherited = base.range if base.vary in (None, varied) else None
        return Example(
            {**base.at, **given},
            varied,
            inherited if range is None else checked_range(range),
            base.start if start is None else self._checked_start(start),
        )

    def swept(self, setting: Example) -> tuple[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
        """Return the varied parameter and its range; a model's only parameter needs no naming."""
        free = [p for p in self.parameters if p not in setting.at] or list(self.parameters)
        if setting.vary is None and len(free) != 1:
            names = ", ".join(map(str, self.parameters)) or "the model has none"
            raise InputError(f"say which parameter to vary with `vary` ({names})")
        vary = free[0] if setting.vary is None else setting.vary
        if setting.range is None:
            raise InputError(f"give the `range` of {vary}: two numbers, low and high")
        return vary, setting.range

    @in_turn
    def fix(self, at: Mapping[sp.Symbol, sp.Expr]) -> Self:
        """Substitute exact values. An assumption that they break is dropped, with a warning."""
        rules = {x: substitute(rule, at) for x, rule in self.equations.items()}
        if not at and rules == self.equations:
            return self
        signs = [sp.Gt(p, 0, evaluate=False) for p in at if p in self.positives]
        remaining = []
        for relation in (*signs, *self.assume):
            reduced = relation.func(*(substitute(side, at) for side in relation.args))
            if reduced is sp.false:
                values = ", ".join(f"{p} = {v}" for p, v in at.items() if relation.has(p))
                warn(f"{values} breaks the assumption {relation}; the answer does not use it")
            elif reduced is not sp.true:
                remaining.append(reduced)
        left = set().union(*(rule.free_symbols for rule in rules.values()))
        return self.replace(
            rules,
            assume=[relation for relation in remaining if relation.free_symbols <= left],
            abbreviations={name: substitute(e, at) for name, e in self.abbreviations.items()},
            examples={},
            claims=(),
        )

    def fix_all(self, at: Mapping[sp.Symbol, sp.Expr], *, but: Sequence[sp.Symbol] = ()) -> Self:
        """Substitute a value for every parameter but those named; a missing one is an error."""
        missing = [p.name for p in self.parameters if p not in at and p not in but]
        if missing:
            hint = f", or name an example ({', '.join(self.examples)})" if self.examples else ""
            them = "it" if len(missing) == 1 else "them"
            raise InputError(f"no value for {', '.join(missing)}: give {them} with `at`{hint}")
        return self.fix({p: value for p, value in at.items() if p not in but})

    def _checked_start(self, start: Numbers) -> tuple[sp.Expr, ...]:
        if isinstance(start, str) or not hasattr(start, "__len__") or len(start) != self.dimension:
            names = ", ".join(map(str, self.state))
            raise InputError(f"start needs one value for each of {names}, not {start!r}")
        return tuple(exact_number(value, "start") for value in start)


class Map(Model):
    """A discrete-time model, which sends each state to its rule.

    >>> x, y, r = sp.symbols("x y r")
    >>> sb.Map({x: r * x * (1 - y), y: x}, positive=True).parameters
    (r,)
    """

    discrete = True


class Flow(Model):
    """A differential equation, which gives each state's rate of change.

    >>> x, r = sp.symbols("x r")
    >>> sb.Flow({x: r * x * (1 - x)}).residuals
    (r*x*(1 - x),)
    """

    discrete = False


def _checked_rule(x: sp.Symbol, rule: sp.Expr | Number) -> sp.Expr:
    if not isinstance(x, sp.Symbol):
        raise InputError(f"the state variable {x!r} is not a SymPy symbol; for text use parse()")
    if isinstance(rule, str):
        raise RuleError(x, "is text; use parse() for equations as text")
    if not isinstance(rule, sp.Expr):
        return exact_number(rule, f"the rule for {x}")
    if rule.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise RuleError(x, "is undefined: it divides by zero or takes log(0)")
    for node in sp.preorder_traversal(rule):
        if node is sp.I or (node.is_Pow and node.is_number and node.is_real is False):
            raise RuleError(x, f"is not real: it contains {node}")
        if not (node.is_Atom or isinstance(node, (sp.Add, sp.Mul, sp.Pow, *ELEMENTARY))):
            known = ", ".join(function.__name__ for function in ELEMENTARY)
            need = f"the criteria need a smooth model, built from arithmetic, powers and {known}"
            raise RuleError(x, f"uses {node.func.__name__}; {need}")
    return exact_floats(rule)


def _refuse_shared_names(symbols: Sequence[sp.Symbol]) -> None:
    names = [symbol.name for symbol in symbols]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two different symbols are named {name}; declare it once")


def _own_assumptions(parameters: Sequence[sp.Symbol]) -> Iterable[sp.Rel]:
    for p in parameters:
        if p.is_nonpositive:
            yield (sp.Lt if p.is_negative else sp.Le)(p, 0, evaluate=False)
        elif p.is_nonnegative and not p.is_positive:
            yield sp.Ge(p, 0, evaluate=False)


def _sorted_assumptions(
    relations: Iterable[sp.Basic | bool],
    state: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol],
) -> tuple[set[sp.Symbol], tuple[sp.Rel, ...]]:
    """Split assumptions into the symbols they make positive and the other inequalities."""
    signed, others = set(), []
    for relation in (part for given in relations for part in _conjuncts(given)):
        for symbol in relation.free_symbols - {*state, *parameters}:
            raise unknown_name(f"parameter in {relation}:", symbol.name, map(str, parameters))
        strict = relation.rel_op in ("<", ">")
        if relation.lts == 0 and relation.gts in (*state, *(parameters if strict else ())):
            signed.add(relation.gts)
        elif relation.has(*state):
            raise InputError(f"{relation}: a state variable can only be assumed >= 0")
        else:
            others.append(relation)
    return signed, tuple(dict.fromkeys(others))


def _conjuncts(assumption: sp.Basic | bool) -> list[sp.Rel]:
    if assumption is sp.true or assumption is True:
        return []
    if isinstance(assumption, sp.And):
        return [part for argument in assumption.args for part in _conjuncts(argument)]
    if isinstance(assumption, (sp.Lt, sp.Le, sp.Gt, sp.Ge)):
        return [exact_floats(assumption)]
    raise InputError(f"an assumption must be an inequality that can hold, not {assumption!r}")


def checked_range(ends: Numbers) -> tuple[sp.Expr, sp.Expr]:
    """Return two exact numbers, the first below the second."""
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"a range is two numbers, low and high, not {ends!r}")
    low, high = (exact_number(end, "an end of the range") for end in ends)
    if low >= high:
        raise InputError(f"the range from {ends[0]} to {ends[1]} is empty: low must be below high")
    return low, high
