"""Guessing the algebraic numbers behind balls, by lattice reduction. Callers prove the guess."""

from collections.abc import Sequence

from flint import arb, ctx, fmpq, fmpz_mat, fmpz_poly

from symbif.algebra.matrices import dot
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.roots import real_roots

# Lattice reduction slows fast with the bits; these pin down twelve integers of 25 digits.
LATTICE_BITS = 1500


def _relation(numbers: Sequence[arb]) -> list[int] | None:
    """Return integers, too small to be chance, that combine the numbers to zero."""
    radius = max(arb(2) ** -min(ctx.prec, LATTICE_BITS), *(number.rad() for number in numbers))
    bits = int(-float(radius.log_base(2))) - 8
    lattice = [
        [*(int(i == j) for j in range(len(numbers))), _floor(number.mid() * arb(2) ** bits)]
        for i, number in enumerate(numbers)
    ]
    *weights, _ = (int(entry) for entry in fmpz_mat(lattice).lll().tolist()[0])
    height = max(abs(weight) for weight in weights).bit_length()
    total = dot(weights, numbers)
    return weights if height * len(numbers) < 0.8 * bits - 16 and 0 in total else None


def _floor(number: arb) -> int:
    mantissa, exponent = (int(part) for part in number.mid().man_exp())
    return mantissa << exponent if exponent >= 0 else mantissa >> -exponent


def recognise(numbers: Sequence[arb], most_degree: int) -> list[Real] | None:
    """Guess exact values for all the numbers, in one field of at most this degree."""
    # A combination with unrelated weights generates the field, but in larger integers.
    mixed = sum((k * k + 1) * number for k, number in enumerate(numbers))
    generators = (numbers[0], numbers[0] + numbers[-1], mixed)[: 1 if most_degree == 1 else 3]
    return next(filter(None, (_in_field(numbers, g, most_degree) for g in generators)), None)


def _in_field(numbers: Sequence[arb], generator: arb, most_degree: int) -> list[Real] | None:
    powers = [arb(1)]
    for _ in range(most_degree):
        powers.append(powers[-1] * generator)
        if minimal := _relation(powers):
            break
    else:
        return None
    roots = [root for root in real_roots(fmpz_poly(minimal)) if root.ball.overlaps(generator)]
    exact = []
    for number in numbers:
        weights = _relation([*powers[:-1], number])
        if not roots or not weights or not weights[-1]:
            return None
        terms = (roots[0] ** k * fmpq(-w, weights[-1]) for k, w in enumerate(weights[:-1]))
        exact.append(sum(terms, Real.of(0)))
        exact[-1].sharpen()
    return exact
