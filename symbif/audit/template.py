"""A claims file for a model, ready to fill in."""

import json
from collections.abc import Iterator, Mapping

import sympy as sp

from symbif.algebra.numbers.decimals import terminating
from symbif.errors import LimitError, MethodError, TooLarge
from symbif.model.files import FORMAT
from symbif.model.system import Example, Model
from symbif.model.writing import to_equations
from symbif.symbolic.fixed_points import fixed_points
from symbif.theory.bifurcations import modes

_HOW = """\
# Below, take the "# " off each claim that the paper makes, give its place as `where`, and type
# what the paper prints, in plain text or LaTeX. LaTeX goes in single quotes.
# Any claim may have: given = 'a hypothesis', remark = 'text', follows = 'the place of the slip
# that it comes from', and damaged = true if your copy may be at fault."""
_LEMMA = "if ..., only if ..., iff ..., always or never"


def template(model: Model) -> str:
    """Return a file whose claims are comments, but for the rules; nothing is filled in for them."""
    equations = to_equations(model)
    head = [
        f"format = {FORMAT}",
        f"title = {_quoted(model.title)}",
        f"source = {_quoted(model.source)}  # the citation",
        'transcriber = ""  # who or what typed the claims, and from which copy',
        f'equations = """\n{equations}\n"""',
        f'notation = {_notation(model)}  # the paper\'s abbreviations: ["R0 = a/b", ...]',
    ]
    examples = [_example(name, example) for name, example in model.examples.items()]
    rules = [
        _claim(f"The rule for {x}", f"{x}'", line.partition(" = ")[2])
        for x, line in zip(model.state, equations.splitlines(), strict=False)
    ]
    blanks = [_commented(block) for block in _blanks(model)]
    return "\n\n".join(["\n".join(head), *examples, *rules, _HOW, *blanks]) + "\n"


def _blanks(model: Model) -> Iterator[str]:
    labels, critical = _labels(model), modes(model.dimension, model.discrete)
    main = next((label for label in labels if label.startswith("interior")), labels[-1])
    for label in labels:
        yield _claim("", "point", hint=f"({', '.join(map(str, model.state))})", point=label)
        yield _claim("", "exists", hint=_LEMMA, point=label)
        yield _claim("", "J", hint="the Jacobian by rows: [[..], ..]", point=label)
        yield _claim("", "sink", hint=f"{_LEMMA}; also source, saddle", point=label)
    for i in range(1, model.dimension + 1):
        yield _claim("", f"c{i}", hint="of L^n + c1*L^(n-1) + ... + cn", point=main)
    name, example = next(iter(model.examples.items()), ("1", None))
    if example is None and model.parameters:
        ones = dict.fromkeys(model.parameters, sp.S.One)
        yield _example(name, Example(ones, model.parameters[0], (sp.S.Half, sp.Integer(4))))
    values = {"example": name} if example or model.parameters else {}
    vary = example.vary if example and example.vary else next(iter(model.parameters), None)
    for mode in critical if vary else ():
        place = {"point": main, "on": str(mode), "vary": str(vary)}
        yield _claim("", "critical", hint=f"a formula for {vary}", **place)
        yield _claim("", "critical", hint="a number, with all its digits", **place, **values)
    yield _claim("", "point", hint="numbers", point=main, **values)
    yield _claim(
        "", "eigenvalues", hint="numbers; a pair is a + b*I, a - b*I", point=main, **values
    )
    yield _claim("", "type", hint="stable, unstable, saddle, ...", point=main, **values)


def _labels(model: Model) -> list[str]:
    try:
        return [point.label for point in fixed_points(model)] or ["interior"]
    except (LimitError, MethodError, TooLarge):
        return ["interior"]


def _claim(where: str, quantity: str, printed: str = "", hint: str = "", **keys: str) -> str:
    given = {"where": where, **keys, "quantity": quantity}
    lines = [f"{key} = {_quoted(value)}" for key, value in given.items()]
    last = f"printed = '{printed}'" + (f"  # {hint}" if hint else "")
    return "\n".join(["[[claim]]", *lines, last])


def _example(name: str, example: Example) -> str:
    lines = [f"[examples.{_quoted(name)}]", f"at = {_table(example.at)}"]
    lines += [f'vary = "{example.vary}"'] if example.vary else []
    for key, numbers in (("range", example.range), ("start", example.start)):
        lines += [f"{key} = [{', '.join(map(_number, numbers))}]"] if numbers else []
    return "\n".join(lines)


def _notation(model: Model) -> str:
    """List the model's own abbreviations; SymPy's names for e and π would be read as symbols."""
    kept = {name: e for name, e in model.abbreviations.items() if not e.has(sp.E, sp.pi)}
    texts = (f"{name} = {value}".replace("**", "^") for name, value in kept.items())
    return f"[{', '.join(map(_quoted, texts))}]"


def _table(at: Mapping[sp.Symbol, sp.Expr]) -> str:
    return f"{{ {', '.join(f'{p} = {_number(value)}' for p, value in at.items())} }}"


def _number(value: sp.Expr) -> str:
    return terminating(value) or _quoted(str(value))


def _quoted(text: str) -> str:
    """JSON's strings are TOML's, but that TOML also escapes DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _commented(block: str) -> str:
    return "\n".join(f"# {line}" for line in block.splitlines())
