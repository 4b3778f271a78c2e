"""One model in many notations, with small slips: it must be read as itself, or be refused.

    python -m tests.model.notations 1000

A model is a tree of tuples with an evaluator of its own, so the check shares no code with the
reader. Some models hold what symbif lacks (Gamma, mod, i, the time); those must be refused.
"""

import math
import random
import re
import sys
import warnings
from collections import Counter
from dataclasses import dataclass, field

import sympy as sp

from symbif.errors import InputError
from symbif.model.parse import parse

SUM, PRODUCT, POWER, ATOM = range(4)
GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "mu": "μ"}
LETTERS = ["a", "b", "c", "d", "h", "r", "K", "m", *GREEK]
STATES = [("x", "y"), ("N", "P"), ("u", "v"), ("S", "I"), ("H", "P")]
LACKING = ("gamma", "mod", "imaginary", "alternating", "season")


def random_rule(rng, x, y, parameter):
    """Return a growth law, with or without a second term."""
    p, q, s = parameter(), parameter(), parameter()
    one, two, digit = ("number", "1"), ("number", "2"), ("number", rng.choice("23"))
    decimal = ("number", rng.choice(["0.5", "1.4", "0.25", "2.5"]))
    logistic = ("-", one, rng.choice([x, ("/", x, q)]))
    growth = rng.choice(
        [
            ("*", ("*", p, x), logistic),
            ("*", x, ("exp", ("*", p, logistic))),
            ("*", ("*", p, x), ("exp", ("minus", rng.choice([y, ("*", q, y)])))),
            ("/", ("*", p, x), ("+", one, ("^", x, rng.choice([digit, q])))),
            ("/", ("*", p, x), ("^", ("+", one, ("*", q, x)), rng.choice([digit, s]))),
            ("-", one, ("*", rng.choice([p, decimal]), ("^", x, digit))),
            ("*", p, ("sin", ("*", ("pi",), x))),
            ("+", x, ("*", ("*", p, x), ("log", ("/", q, x)))),
            ("*", ("*", p, x), ("-", one, ("exp", ("minus", ("*", q, y))))),
            ("*", ("sqrt", two), ("*", x, logistic)),
            ("*", p, ("log2", ("+", one, x))),
            ("*", p, ("cbrt", x)),
        ]
    )
    term = rng.choice(
        [
            *(None, None, y, s, decimal, ("*", decimal, y), ("*", ("*", s, x), y)),
            ("/", ("*", ("*", s, x), y), ("+", parameter(), x)),
            ("*", s, ("sqrt", y)),
            ("*", s, ("tanh", y)),
        ]
    )
    return growth if term is None else (rng.choice("+-"), growth, term)


def random_model(rng):
    names = rng.choice(STATES)[: rng.choice([1, 2, 2])]
    indexed = rng.random() < 0.25

    def parameter():
        return (
            ("entry", rng.choice("ar"), rng.choice("123"))
            if indexed
            else ("name", rng.choice(LETTERS))
        )

    states = [("state", name) for name in names]
    rules = [random_rule(rng, x, states[-1 - i], parameter) for i, x in enumerate(states)]
    if len(names) == 1 and rng.random() < 0.3:
        rules[0] = ("*", rules[0], ("-", ("number", "1"), ("lagged", names[0])))
    if rng.random() < 0.1:
        rules[0] = (rng.choice(LACKING), rules[0])
    return dict(zip(names, rules, strict=True))


def value(tree, at):
    kind, *parts = tree
    if kind in ("name", "state", "entry"):
        return at("".join(parts))
    if kind == "lagged":
        return at(f"{parts[0]}_lag1")
    if kind in ("number", "pi"):
        return float(parts[0]) if parts else math.pi
    a, b = [*(value(part, at) for part in parts), 1][:2]
    arithmetic = {"+": a + b, "-": a - b, "*": a * b, "/": a / b, "minus": -a}
    if kind in arithmetic:
        return arithmetic[kind]
    return a**b if kind == "^" else getattr(math, kind)(a)


@dataclass
class Notation:
    """Templates for each part of a model. `@` is an operand, and `?` the letter of the time."""

    steps: list  # pairs of a left side and a state
    comment: str
    forms: dict = field(default_factory=dict)
    times: str = "*"
    equals: str = " = "
    joint: str = "\n"
    greek: str = "@"


PLAIN = {
    "()": "(@)", "^": "@^@", "call": "@(@)", "entry": "@@", "pi": "pi", "log2": "log2(@)",
    "cbrt": "cbrt(@)", "number": "@", "gamma": "(@)/gamma(1 + nu)", "mod": "mod(@, 1)",
    "imaginary": "@ + 0.75i", "alternating": "@ + w*(-1)^?", "season": "@ + cos(w*?)",
}  # fmt: skip
PRIME, SQUARE, ROUND = ("@'", "@"), ("@[?+1]", "@[?]"), ("@(?+1)", "@(?)")
FLOWS = {
    "plain": [("d@/dt", "@"), ("d@(t)/dt", "@(t)")],
    "LaTeX": [
        (r"\frac{d@}{dt}", "@"),
        (r"\dot{@}", "@"),
        (r"\frac{\mathrm{d}@}{\mathrm{d}t}", "@(t)"),
    ],
    "Unicode": [("@\u0307", "@"), ("d@/dt", "@")],
    "Mathematica": [("@'[t]", "@[t]"), ("D[@[t], t]", "@[t]")],
    "Maple": [("diff(@(t), t)", "@(t)")],
}


def notations(pick):
    """Return each notation, with one of its variants wherever people differ."""
    sized = pick(["(@)", r"\left(@\right)", r"\left( {@} \right)", r"\bigl[@\bigr]"])
    latex = {
        "()": sized, "^": "@^{@}", "/": r"\frac{@}{@}", "call": "\\@" + sized, "pi": r"\pi ",
        "exp": pick(["e^{@}", r"\mathrm{e}^{@}", r"\exp" + sized]), "sqrt": r"\sqrt{@}",
        "cbrt": r"\sqrt[3]{@}", "log2": r"\log_2" + sized, "entry": "@_{@}",
        "gamma": r"\frac{@}{\Gamma" + sized.replace("@", r"\nu+1") + "}",
        "mod": pick([r"@ \pmod 1", "@ % 1"]), "alternating": "@ + w(-1)^?",
        "season": r"@ + \cos(\omega ?)",
    }  # fmt: skip
    pdf = {
        "^": "@@", "exp": pick(["exp(@)", "e@", "e[@]"]), "pi": "π", "sqrt": "√(@)",
        "gamma": "(@)/Γ (1 + ν)", "mod": "@ (mod 1)", "alternating": "@ + w(−1)?",
    }  # fmt: skip
    unicode = {
        "pi": "π",
        "sqrt": "√(@)",
        "^": "raised",
        "entry": "lowered",
        "gamma": "(@)/Γ(1 + ν)",
    }
    mathematica = {
        "call": "Capital", "exp": pick(["Exp[@]", "E^(@)"]), "pi": "Pi", "log2": "Log[2, @]",
        "cbrt": "(@)^(1/3)", "entry": pick(["@[@]", "@[[@]]"]), "gamma": "(@)/Gamma[1 + nu]",
        "mod": "Mod[@, 1]", "season": "@ + Cos[w ?]", "imaginary": "@ + Complex[0, 1]",
    }  # fmt: skip
    maple = {"pi": "Pi", "log2": "log[2](@)", "entry": "@[@]", "gamma": "(@)/GAMMA(1 + nu)"}
    matlab = {"^": pick(["@^@", "@.^@"]), "entry": "@(@)", "cbrt": "nthroot(@, 3)"}
    r = {"entry": pick(["@[@]", "@[[@]]"]), "log2": "log(@, 2)", "mod": "(@) %% 1"}
    module = pick(["", "np.", "math."])
    python = {
        "^": "@**@", "call": module + "@(@)", "pi": module + "pi", "entry": "@[@]",
        "mod": "(@) % 1", "imaginary": "@ + 0.75j", "gamma": f"(@)/{module}gamma(1 + nu)",
    }  # fmt: skip
    fortran = {
        "^": "@**@", "number": "double", "entry": "@(@)", "call": pick(["@(@)", "d@(@)", "UPPER"]),
        "cbrt": "(@)**(1.d0/3.d0)", "log2": "(log(@)/log(2.d0))", "imaginary": "@ + (0.d0, 1.d0)",
    }  # fmt: skip
    julia = {
        "entry": "@[@]",
        "log2": "log(2, @)",
        "pi": "π",
        "mod": "mod2pi(@)",
        "imaginary": "@ + 0.75im",
    }
    below = ("@_{?+1}", pick(["@_?", "@_{?}"]))
    return {
        "plain": Notation(
            [PRIME, SQUARE, ROUND], "# @", {}, pick(["*", " * ", " "]), joint=pick(["\n", "; "])
        ),
        "LaTeX": Notation(
            [below, ROUND],
            "% @",
            latex,
            pick([" ", r" \cdot ", r"\,"]),
            pick([" = ", " &= "]),
            " \\\\\n",
            "\\@ ",
        ),
        "Unicode": Notation(
            [("@′", "@"), ("@ₙ₊₁", "@ₙ")], "# @", unicode, pick(["·", " "]), greek="letter"
        ),
        "PDF": Notation(
            [("@?+1", "@?")], "(@)", pdf, pick([" ", " ", ""]), joint=",\n", greek="letter"
        ),
        "Mathematica": Notation(
            [SQUARE], "(* @ *)", mathematica, pick([" ", "*"]), pick([" == ", " := "]), ",\n"
        ),
        "Maple": Notation([SQUARE, ROUND], "# @", maple, equals=" := ", joint=";\n"),
        "MATLAB": Notation([ROUND], "% @", matlab, pick(["*", ".*"]), joint=";\n"),
        "R": Notation([SQUARE], "# @", r, pick(["*", " * "]), pick([" <- ", "<-"])),
        "Python": Notation([SQUARE], "# @", python, pick(["*", " * "])),
        "Fortran": Notation([ROUND], "! @", fortran),
        "Julia": Notation([SQUARE], "# @", julia, greek="letter"),
    }


def filled(template, *operands):
    first, *rest = template.split("@")
    return first + "".join(a + b for a, b in zip(operands, rest, strict=True))


class Writer:
    def __init__(self, notation, state):
        self.notation, self.state, self.forms = notation, state, PLAIN | notation.forms

    def operand(self, tree, least=SUM):
        text, binding = self.written(tree)
        return text if binding >= least else filled(self.forms["()"], text)

    def written(self, tree):
        kind, *parts = tree
        form = self.forms.get(kind)
        if kind in ("name", "state", "lagged", "entry", "number", "pi"):
            return self.atom(kind, form, parts), ATOM
        if kind in "+-":
            return f"{self.operand(parts[0])} {kind} {self.operand(parts[1], PRODUCT)}", SUM
        if kind == "minus":
            return "-" + self.operand(parts[0], PRODUCT), SUM
        if kind == "*":
            return self.notation.times.join(self.operand(p, PRODUCT) for p in parts), PRODUCT
        if kind == "/" and not form:
            return f"{self.operand(parts[0], PRODUCT)}/{self.operand(parts[1], POWER)}", PRODUCT
        if kind == "^":
            base, exponent = (self.operand(part, ATOM) for part in parts)
            if form == "raised":
                return base + {"2": "²", "3": "³"}.get(exponent, f"^{exponent}"), POWER
            # A flattened power of a bracket with a letter for exponent is a product to anyone.
            flat = form == "@@" and not exponent.isdigit()
            return filled("@^@" if flat else form, base, exponent), POWER
        inner = [self.operand(part) for part in parts]
        if form == "e@" and parts[0][0] not in ("minus", "*"):
            form = "e(@)"
        return (filled(form, *inner) if form else self.call(kind, inner[0])), POWER

    def atom(self, kind, form, parts):
        if kind == "state":
            return filled(self.state, *parts)
        if kind == "lagged":
            earlier = self.state.replace("_?", "_{?}").replace("?", "?-1").replace("ₙ", "ₙ₋₁")
            return filled(earlier, *parts)
        if kind == "name":
            greek = self.notation.greek if parts[0] in GREEK else "@"
            return GREEK[parts[0]] if greek == "letter" else filled(greek, parts[0])
        if form == "lowered":
            return parts[0] + "₀₁₂₃"[int(parts[1])]
        if form == "double":
            return parts[0] + ("d0" if "." in parts[0] else ".0d0")
        return filled(form, *parts)

    def call(self, name, argument):
        cased = {"Capital": f"{name.title()}[{argument}]", "UPPER": f"{name.upper()}({argument})"}
        return cased.get(self.forms["call"]) or filled(self.forms["call"], name, argument)


def slips(rng, notation, time):
    """Return changes after which a person would still read the same model, or none."""
    remark = rng.choice(["growth", "logistic map", "see May 1976", "prey equation", "Ricker"])
    foreign = rng.choice(["-- @", "// @", "% @", "! @", "(@)", "— @", "# @", "/* @ */"])

    def somewhere(pattern, new):
        def change(text):
            places = list(re.finditer(pattern, text))
            if not places:
                return text
            place = rng.choice(places)
            return text[: place.start()] + place.expand(new) + text[place.end() :]

        return change

    index = rf"(?<=[A-Za-z])(?:\[{time}\]|\({time}\)|_\{{{time}\}}|_{time}\b)"
    other = "t" if time == "n" else "n"
    return {
        "own comment": somewhere(r"\Z", "  " + filled(notation.comment, remark)),
        "foreign comment": somewhere(r"\Z", " " + filled(foreign, remark)),
        "label": somewhere(
            r"\Z", rng.choice(["  (3)", ",  (2.1)", "   (2a)", " (A1)", " [12]", " (ii)"])
        ),
        "punctuation": somewhere(r"\Z", rng.choice(".,;:")),
        "title": somewhere(r"\A", rng.choice(["The model is\n", "Model 1:\n", ">> ", "1. "])),
        "dollars": lambda text: (
            text
            if re.search(r"[!]|d0", text)
            else f"${text}$" + rng.choice(["", " is the model", ", and so on"])
        ),
        "lost bracket": somewhere(r"[()\[\]{}]", ""),
        "square brackets": somewhere(r"\(([^()]*)\)", r"[\1]"),
        "decimal comma": somewhere(r"(?<=\d)\.(?=\d)", ","),
        "lost time": somewhere(index, " "),
        "other time": somewhere(rf"(?<=[A-Za-z][\[(]){time}(?=[\])])", other),
        "space": somewhere(r"[(\[*/]", r" \g<0> "),
        "no spaces": lambda text: re.sub(r" ?([-+=]) ", r"\1", text),
        "odd space": somewhere(" ", rng.choice(["\xa0", "\t", "\u2009", " \u200b"])),
        "odd minus": somewhere("-", rng.choice("−–")),
        "line break": somewhere(r" [-+] ", rng.choice([r"\g<0>\n", r"\n\g<0>"])),
        "lost star": somewhere(r"(?<=[\w)\]])\*(?=\()|(?<=[)\]])\*(?=\w)", ""),
        "capital": somewhere(r"(?<![\\.d])exp", rng.choice(["Exp", "EXP"])),
    }


def case(seed):
    """Yield a model with each notation's name, its text, and the slips in it."""
    rng = random.Random(seed)
    model = random_model(rng)
    for name, notation in notations(rng.choice).items():
        steps = [step for step in notation.steps if step[1] != "@" or not has_delay(model)]
        flow = name in FLOWS and not has_delay(model) and rng.random() < 0.2
        left, state = rng.choice(FLOWS[name] if flow else steps)
        time = "n" if "ₙ" in left else rng.choice("nntk" if "?" in left else "nt")
        writer = Writer(notation, state)
        lines = (filled(left, x) + notation.equals + writer.operand(f) for x, f in model.items())
        text = notation.joint.join(lines).replace("?", time)
        text = text.replace("-", "−") if name in ("PDF", "Unicode") else text
        changes = slips(rng, notation, time)
        made = rng.sample(sorted(changes), rng.choice([0, 1, 1, 2]))
        for slip in made:
            text = changes[slip](text)
        yield model, flow, name, text, made


def has_delay(model):
    return "lagged" in repr(model)


def is_same(model, flow, read):
    def at(name):
        return random.Random(name.replace("_", "")).uniform(0.3, 0.9)

    states = [*model, *(f"{x}_lag1" for x in model if has_delay(model))]
    if read.discrete == flow or [x.name for x in read.state] != states or read.assume:
        return False
    if any(tree[0] in LACKING for tree in model.values()):
        return False
    values = {s: sp.Float(at(s.name)) for s in (*read.state, *read.parameters)}
    pairs = zip(model.values(), read.rules, strict=False)
    return all(abs(complex(rule.xreplace(values)) - value(tree, at)) < 1e-9 for tree, rule in pairs)


def outcome(model, flow, text):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            read = parse(text)
        except InputError:
            return "refused"
    return "read" if is_same(model, flow, read) else "misread, warned" if warned else "misread"


def tally(seeds):
    """Count the outcomes of each notation, and list the texts that gave another model."""
    counts, misread = Counter(), []
    for seed in seeds:
        for model, flow, name, text, made in case(seed):
            result = outcome(model, flow, text)
            counts[name, result] += 1
            if result.startswith("misread"):
                misread.append((result, seed, name, made, text))
    return counts, misread


if __name__ == "__main__":
    counts, misread = tally(range(*map(int, sys.argv[1:] or ["500"])))
    for row in misread:
        print(*row[:-1], repr(row[-1]), flush=True)
    results = ("read", "refused", "misread, warned", "misread")
    print(f"{'':12}", *(f"{result:>16}" for result in results))
    for name in notations(random.choice):
        print(f"{name:12}", *(f"{counts[name, result]:16}" for result in results))
    totals = (sum(n for (_, r), n in counts.items() if r == result) for result in results)
    print(f"{'all':12}", *(f"{total:16}" for total in totals))
