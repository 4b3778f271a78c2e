"""The one walk over an expression. A back end says what its values are, and how they combine."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Generic, TypeVar

import sympy as sp

from symbif.algebra.exponents import FineExponent
from symbif.algebra.named import Named

Value = TypeVar("Value")


class Arithmetic(ABC, Generic[Value]):
    """Values may be numbers, arrays, slots of a tape or names in generated code.

    Each operation is given its `node` too, for a back end that cares about its form.
    """

    def evaluate(self, node: sp.Expr, known: dict[sp.Expr, Value]) -> Value:
        """Return the value; `known` gives the symbols, and remembers each subexpression."""
        if node not in known:
            known[node] = self.compute(node, known)
        return known[node]

    def compute(self, node: sp.Expr, known: dict[sp.Expr, Value]) -> Value:
        """Evaluate a node for the first time. Override this to take some nodes whole."""
        if isinstance(node, (Named, FineExponent)):
            return self.evaluate(node.definition, known)
        if node.is_Atom or isinstance(node, sp.CRootOf):
            return self.atom(node)
        operands = [self.evaluate(argument, known) for argument in node.args]
        if node.is_Add:
            return self.add(node, operands)
        if node.is_Mul:
            return self.multiply(node, operands)
        return self.power(node, *operands) if node.is_Pow else self.function(node, *operands)

    def add(self, node: sp.Add, terms: Sequence[Value]) -> Value:
        return reduce(operator.add, terms)

    def multiply(self, node: sp.Mul, factors: Sequence[Value]) -> Value:
        return reduce(operator.mul, factors)

    @abstractmethod
    def atom(self, node: sp.Expr) -> Value:
        """Return a number, a constant such as π, or a symbol that was given no value."""

    @abstractmethod
    def power(self, node: sp.Pow, base: Value, exponent: Value) -> Value: ...

    @abstractmethod
    def function(self, node: sp.Expr, argument: Value, *rest: Value) -> Value: ...
