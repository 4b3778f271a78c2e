"""A seeded generator of the kinds of model that papers study."""

import random
import re
from dataclasses import dataclass

# With more, a closed form is rarely short enough to be printed.
MOST_SYMBOLS = {1: 4, 2: 4, 3: 3}


@dataclass(frozen=True)
class Case:
    """A model as text. `ranges` holds typical values for each parameter that is a symbol."""

    family: str
    rules: dict
    ranges: dict
    vary: str
    discrete: bool = True
    positive: bool = True
    assume: tuple = ()

    @property
    def text(self):
        left = "{}'" if self.discrete else "d{}/dt"
        equations = [f"{left.format(x)} = {rule}" for x, rule in self.rules.items()]
        return "; ".join([*equations, *self.assume])

    def __str__(self):
        return f'"{self.text}"{" --positive" * self.positive} --vary {self.vary}'


class Draft:
    """Collects the parameters of a model while its family writes the rules."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.ranges, self.assume = {}, []
        self.discrete = self.positive = True

    def pick(self, *options):
        return self.random.choice(options)

    def fraction(self, name):
        """A parameter that is usually assumed to be below 1."""
        self.ranges[name] = (0.05, 0.95)
        if self.random.random() < 0.7:
            self.assume.append(f"{name} < 1")
        return name

    def exponent(self, name, *numbers):
        self.ranges[name] = (0.4, 3)
        return self.pick(name, *numbers)

    def growth(self, x, r="r", k="K"):
        """The factor by which a population grows in one generation."""
        return self.pick(
            f"{r}*(1 - {x}/{k})",
            f"(1 + {r}*(1 - {x}/{k}))",
            f"exp({r}*(1 - {x}/{k}))",
            f"{r}*exp(-{x})",
            f"{r}/(1 + {k}*{x})",
            f"{r}/(1 + {x})^{self.exponent('g', 2, 3)}",
            f"{r}/(1 + {x}^2)",
            f"{r}*{x}/({k} + {x}^2)",
        )

    def rate(self, x):
        """A growth rate for each head."""
        logistic = f"r*(1 - {x}/K)"
        allee = f"r*(1 - {x})*({x} - {self.fraction('m')})"
        return self.pick(logistic, logistic, f"r - {x}", allee, f"r*(1 - {x})/(1 + K*{x})")

    def response(self):
        """What one predator takes, for each head of prey."""
        return self.pick(
            "a", "a", "a/(1 + b*x)", "a/(b + x)", "a*x/(b + x^2)", "a/(b + x^2)", "a/(1 + x + b*y)"
        )

    def stepped(self, rates):
        """Turn rates for each head into a flow, or into one of its discretisations."""
        form = self.pick("{x}*({g})", "{x} + h*{x}*({g})", "{x} + {x}*({g})", "{x}*exp({g})")
        self.discrete = form != "{x}*({g})"
        return {x: form.format(x=x, g=g) for x, g in rates.items()}

    def euler(self, rates):
        """Return the flow or its Euler map."""
        self.discrete = self.pick(True, False)
        return {x: f"{x} + h*({f})" if self.discrete else f for x, f in rates.items()}


def single_species(d):
    born = f"x*{d.growth('x')}"
    rest = d.pick("", f" + {d.fraction('s')}*x", " - q*x", " - q", " + q", " - q*x/(1 + x)")
    return {"x": born + rest}


def harvested(d):
    return d.stepped({"x": d.rate("x") + d.pick("", " - q", " - q/(b + x)", " - q*x/(1 + x^2)")})


def predator_prey(d):
    eaten = d.response()
    predator = d.pick(*[f"c*x*{eaten} - d"] * 3, f"c*x*{eaten} - d - y", "c*(1 - d*y/(x + 1))")
    return d.stepped({"x": f"{d.rate('x')} - y*{eaten}", "y": predator})


def generations(d):
    eaten = d.response()
    survivors = d.pick("", f" + {d.fraction('s')}*y")
    return {"x": f"x*{d.growth('x')} - x*y*{eaten}", "y": f"c*x*y*{eaten}{survivors}"}


def parasitoid(d):
    escape = d.pick("exp(-a*y)", "1/(1 + a*y)", "1/(1 + a*y)", "1/(1 + a*y)^2")
    growth = d.pick("r", "r/(1 + K*x)", d.growth("x"))
    return {"x": f"x*{growth}*{escape}", "y": f"c*x*(1 - {escape})"}


def competition(d):
    sign = d.pick("+", "+", "-")
    first, second = f"(x {sign} a*y)", f"(y {sign} b*x)"
    return d.pick(
        lambda: {"x": "r*x/(1 + x + a*y)", "y": "s*y/(1 + y + b*x)"},
        lambda: {"x": f"x*exp(r - {first})", "y": f"y*exp(s - {second})"},
        lambda: d.stepped({"x": f"r*(1 - {first})", "y": f"s*(1 - {second})"}),
    )()


def stages(d):
    births = f"y*{d.growth(d.pick('y', 'y', '(x + y)'))}"
    return {"x": births, "y": f"{d.fraction('s')}*x" + d.pick("", f" + {d.fraction('p')}*y")}


def epidemic(d):
    infected = d.pick("b*x*y", "b*x*y", "b*x*y/(1 + a*y)", "b*x*y/(1 + a*x)", "b*x*y^2")
    supply = d.pick("A - d*x", "d*(1 - x)", "r*x*(1 - x)")
    back, treated = d.pick("", " + c*y"), d.pick("", "", " - q*y/(1 + y)")
    return d.euler({"x": f"{supply} - {infected}{back}", "y": f"{infected} - (d + c)*y{treated}"})


def game(d):
    first, second = "a - c - 2*b*x - b*y", "a - d - 2*b*y - b*x"
    w = d.fraction("w")
    return d.pick(
        {"x": f"x + k*x*({first})", "y": f"y + {d.pick('k', 'v')}*y*({second})"},
        {"x": f"x + k*x*({first})", "y": f"(1 - {w})*y + {w}*(a - d - b*x)/(2*b)"},
        {"x": f"(1 - {w})*x + {w}*r*y*(1 - y)", "y": f"(1 - {w})*y + {w}*r*x*(1 - x)"},
        {"x": "x + k*x*(1 - x)*(a - b*x)"},
        {"x": "x + k*x*(1 - x)*(a - b*y)", "y": "y + k*y*(1 - y)*(c*x - d)"},
        {"x": "x*(a*x + b*(1 - x))/(x*(a*x + b*(1 - x)) + (1 - x)*(c*x + d*(1 - x)))"},
    )


def symmetric(d):
    law = d.pick("r*{0}*(1 - {0})", "r*{0}/(1 + {0})", "{0}*exp(r - {0})")
    f, g, w = law.format("x"), law.format("y"), d.fraction("w")
    return d.pick(
        {"x": f"(1 - {w})*{f} + {w}*{g}", "y": f"(1 - {w})*{g} + {w}*{f}"},
        {"x": f"{f} + {w}*(y - x)", "y": f"{g} + {w}*(x - y)"},
        {"x": "x*exp(r - x - a*y)", "y": "y*exp(r - y - a*x)"},
        {"x": "r*x*(1 - x - a*y)", "y": "r*y*(1 - y - a*x)"},
        {"x": g, "y": f},
    )


def decoupled(d):
    own = f"y*{d.growth('y', d.pick('r', 's'), 'L')}"
    driven = d.pick(own, own, "y*exp(c*x - d - y)", "s*y*x/(1 + y)", f"{d.fraction('p')}*y + c*x")
    return {"x": f"x*{d.growth('x')}", "y": driven}


def delay(d):
    lag = d.pick("y", "y", "y", "z")
    law = d.growth(lag)
    rule = d.pick(f"x*{law}", f"{d.fraction('s')}*x + {lag}*{law}", f"(a + b*x)/(c + {lag})")
    return {"x": rule, "y": "x"} | ({"z": "y"} if lag == "z" else {})


def real_power(d):
    g, s = d.exponent("g", "(1/2)", "(3/2)", "(1/3)", "0.7", "2.5"), d.fraction("s")
    return d.pick(
        {"x": f"r*x/(1 + x^{g})"},
        {"x": f"r*x^{g}/(1 + x^{g})"},
        {"x": f"a*x^{g} + (1 - {s})*x"},
        {"x": f"x*exp(r*(1 - (x/K)^{g}))"},
        {"x": f"x + r*x*(1 - x^{g}) - q*x"},
        {"x": f"r*x^{g}*exp(-x)"},
        {"x": f"{s}*x + r*y/(1 + y^{g})", "y": "x"},
        {"x": f"r*x*(1 - x) - a*y*x^{g}", "y": f"{s}*y + c*y*x^{g}"},
        {"x": f"x + A - {s}*x - b*x*y^{g}", "y": f"y + b*x*y^{g} - m*y"},
    )


def polynomial(d):
    d.positive = False
    if d.random.random() < 0.4:
        terms = d.random.sample(["a", "b*x", "c*x^2"], d.pick(1, 2))
        return {"x": " + ".join(terms) + d.pick(" - x^3", " + x^3", " + x - x^2", " - x^2")}
    bent = d.pick("x^2", "x^3", "x*y", "y^2", "x^2*y")
    first = d.pick("a + b*y", "a*x + b*y", "a*x + y", "1 + a*x + y", "a*x - y")
    second = d.pick("x", "c*x", "c*x + d*y", "c*y + x^2", "x + c*y - y^3")
    return {"x": f"{first} {d.pick('+', '-')} {bent}", "y": second}


def oscillator(d):
    rates, d.positive = d.pick(
        ({"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, True),
        ({"x": "a - x + x^2*y", "y": "b - x^2*y"}, True),
        ({"x": "-x + a*y + x^2*y", "y": "b - a*y - x^2*y"}, True),
        ({"x": "a - x - 4*x*y/(1 + x^2)", "y": "b*x*(1 - y/(1 + x^2))"}, True),
        ({"x": "x - x^3/3 - y + a", "y": "c*(x - b*y)"}, False),
        ({"x": "y", "y": "a*x + b*y - x^3 - c*x^2*y"}, False),
        ({"x": "y", "y": "a + b*x + x^2 + c*x*y"}, False),
        ({"x": "-x + a*tanh(y)", "y": "-y + b*tanh(x)"}, False),
    )
    return d.euler(rates)


def three_species(d):
    chain = {"x": "r*(1 - x) - a*y", "y": "b*x - d - z", "z": "c*y - m"}
    shared = {"x": "r - x - a*z", "y": "s - y - b*z", "z": "c*x + y - d"}
    latent = {"x": "d - d*x - b*x*z", "y": "b*x*z - (d + k)*y", "z": "k*y - (d + c)*z"}
    return d.pick(
        lambda: d.stepped(chain),
        lambda: d.stepped(shared),
        lambda: d.euler(latent),
        lambda: {"x": f"z*{d.growth('z')}", "y": f"{d.fraction('s')}*x", "z": "p*y + z/2"},
    )()


FAMILIES = (
    single_species, predator_prey, polynomial, competition, real_power, epidemic, delay, game,
    harvested, generations, symmetric, oscillator, single_species, parasitoid, decoupled,
    predator_prey, stages, polynomial, three_species,
)  # fmt: skip


def generate(seed):
    """Return the model of this seed. The families take turns."""
    draft, family = Draft(seed), FAMILIES[seed % len(FAMILIES)]
    rules = family(draft)
    names = sorted(set(re.findall(r"\b[A-Za-w]\b", " ".join(rules.values()))))
    usual = {"r": (0.3, 6), "h": (0.1, 2)} if draft.positive else {"h": (0.1, 2)}
    others = (0.2, 3) if draft.positive else (-2.5, 2.5)
    ranges = {p: draft.ranges.get(p) or usual.get(p, others) for p in names}
    count = min(len(names), draft.random.randint(1, MOST_SYMBOLS[len(rules)]))
    kept = draft.random.sample(names, count)
    for name in (p for p in names if p not in kept):
        low, high = ranges.pop(name)
        values = [v for v in (-2, -1, -0.5, 0.1, 0.25, 0.4, 0.5, 0.8, 1, 1.5, 2, 3) if v >= low]
        value = draft.pick(*(v for v in values if v <= high))
        number = str(value) if value > 0 else f"({value})"
        rules = {x: re.sub(rf"\b{name}\b", number, rule) for x, rule in rules.items()}
    assume = [a for a in dict.fromkeys(draft.assume) if a[0] in kept]
    free = [p for p in kept if p not in draft.ranges and p != "h"]
    if not draft.positive and "h" in kept:
        assume.append("h > 0")
    if free and draft.random.random() < 0.25:
        first, second = draft.pick(*free), draft.pick(*free)
        assume.append(f"{first} > {second if second != first else draft.pick(1, 0.5)}")
    vary = "r" if "r" in kept and draft.random.random() < 0.5 else kept[0]
    return Case(family.__name__, rules, ranges, vary, draft.discrete, draft.positive, tuple(assume))
