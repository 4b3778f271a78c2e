"""Real roots of integer polynomials, and their closed forms."""

from functools import lru_cache

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from symbif.algebra.numbers.precision import ball_precision
from symbif.algebra.numbers.reals import Real, Root, sign
from symbif.algebra.polynomials import Polynomial, coefficients, variables
from symbif.errors import TooLarge

# The variable of a root's polynomial; no model can have this name.
_ROOT = sp.Symbol("_t")


def univariate(p: Polynomial) -> fmpz_poly:
    """Convert a polynomial in which at most one variable occurs."""
    parts = coefficients(p, min(variables(p), default=0))
    return fmpz_poly([0 if part.is_zero() else part.leading_coefficient() for part in parts])


def real_roots(p: fmpz_poly, near: tuple[arb, arb] | None = None) -> list[Real]:
    """Return the distinct real roots, ascending, each as the generator of its own field.

    Roots that are plainly outside the interval `near` are left out.
    """
    roots = [
        Real.generator(Root(fmpq_poly(factor), _Refiner(factor, ball)))
        for factor, ball in _isolated(tuple(map(int, p.coeffs())))
        if near is None or not (ball < near[0] or ball > near[1])
    ]
    return sorted(roots, key=lambda root: root.ball.mid())


@lru_cache(maxsize=512)
def _isolated(coefficients: tuple[int, ...]) -> list[tuple[fmpz_poly, arb]]:
    """Return each real root as an irreducible factor and a ball that holds no other root of it."""
    with ball_precision(53):
        found = (
            (f, z)
            for f, _ in fmpz_poly(list(coefficients)).factor()[1]
            for z, _ in f.complex_roots()
        )
        return [(factor, z.real) for factor, z in found if z.imag == 0]


class _Refiner:
    """Narrows a ball that isolates a simple root, by the interval Newton step or by bisection."""

    def __init__(self, p: fmpz_poly, ball: arb) -> None:
        self.p, self.ball = p, ball

    def __call__(self) -> arb:
        wanted, guard = ctx.prec, 64
        while self.ball.rel_accuracy_bits() < wanted:
            before = self.ball.rel_accuracy_bits()
            with ball_precision(2 * max(before, 64) + guard):
                self._narrow()
            if self.ball.rel_accuracy_bits() <= before:
                guard *= 2
        return self.ball

    def _narrow(self) -> None:
        p, middle = arb_poly(self.p), self.ball.mid()
        value, slope = p(middle), p.derivative()(self.ball)
        if slope > 0 or slope < 0:
            self.ball = self.ball.intersection(middle - value / slope)
            return
        for end in (self.ball.lower(), self.ball.upper()):
            if value * p(end) < 0:
                self.ball = middle.union(end)
                return


def between(low: Real | None, high: Real | None) -> fmpq:
    """Return a rational with few digits strictly between two numbers; None is no bound."""
    if low is None or high is None:
        end = low or high or Real.of(0)
        return fmpq(end.ball.mid().floor().unique_fmpz() + (2 if high is None else -2))
    middle = (low.ball.mid() + high.ball.mid()) / 2
    for bits in range(ctx.prec):
        candidate = fmpq((middle * 2**bits).mid().floor().unique_fmpz(), 2**bits)
        if low.ball < arb(candidate) < high.ball:
            return candidate
    raise TooLarge


def closed_form(number: Real) -> sp.Expr | None:
    """Return an algebraic number exactly if it is rational or quadratic."""
    if not number.is_algebraic:
        return None
    field, element = number.root, number.element()
    if field is None or element.degree() < 1:
        return _rational(element[0])
    square, top = element * element % field.polynomial, element.degree()
    trace = square[top] / element[top]
    rest = square - trace * element
    if rest.degree() > 0:
        return None
    middle = _rational(trace) / 2
    offset = sp.sqrt(middle**2 + _rational(rest[0]))
    return middle + sign(number - middle) * offset


def exact_form(root: Real) -> sp.Expr:
    """Return a root of `real_roots` in closed form, or else by its polynomial and its index."""
    if (closed := closed_form(root)) is not None:
        return closed
    assert root.root is not None
    p = root.root.polynomial.numer()
    index = [other.ball.overlaps(root.ball) for other in real_roots(p)].index(True)
    # The plain constructor would factor the polynomial and isolate its roots again.
    return sp.CRootOf._new(sp.PurePoly([int(c) for c in p.coeffs()[::-1]], _ROOT), index)


def _rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def written_real(value: Real, digits: int) -> sp.Expr:
    """Return a short rational exactly, and any other number as a decimal."""
    exact = closed_form(value) if value.root is None else None
    if exact is not None and exact.q < 10**6:
        return exact
    return sp.Float(value.to_mpf(), digits) if value.sign() else sp.S.Zero
