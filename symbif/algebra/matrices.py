"""Matrices over any commutative ring, as lists of rows. Nothing here divides."""

from collections.abc import Callable, Iterable, Sequence

from symbif.kinds import Scalar

Matrix = Sequence[Sequence[Scalar]]


def dot(left: Iterable[Scalar], right: Iterable[Scalar]) -> Scalar:
    """Return Σ aᵢbᵢ over the shorter length, skipping entries that are the integer 0."""
    return sum(
        a * b
        for a, b in zip(left, right, strict=False)
        if not (is_plain_zero(a) or is_plain_zero(b))
    )


def is_plain_zero(value: Scalar) -> bool:
    """Whether a value is Python's own 0, which marks an entry that needs no work."""
    return type(value) is int and value == 0


def convolved(p: Sequence[Scalar], q: Sequence[Scalar]) -> list[Scalar]:
    """Multiply two polynomials given by their coefficients."""
    padded = [*q, *[0] * (len(p) - 1)]
    return [dot(p, padded[k::-1]) for k in range(len(padded))]


def characteristic_coefficients(matrix: Matrix) -> list[Scalar]:
    """Return c1..cn of det(λI - matrix), by Berkowitz's method."""
    coefficients: list[Scalar] = [1]
    for k, row in enumerate(matrix):
        column = [matrix[i][k] for i in range(k)]
        toeplitz = [1, -row[k]]
        for step in range(k):
            toeplitz.append(-dot(row, column))
            if step < k - 1:
                column = [dot(matrix[i], column) for i in range(k)]
        coefficients = [dot(coefficients, toeplitz[i::-1]) for i in range(k + 2)]
    return coefficients[1:]


def determinant(matrix: Matrix) -> Scalar:
    """Return the determinant; that of no rows is 1."""
    return (-1) ** len(matrix) * characteristic_coefficients(matrix)[-1] if matrix else 1


def diagonal_blocks(matrix: Matrix, is_zero: Callable[[Scalar], bool]) -> list[list[int]]:
    """Return the indices of each block of the finest block-triangular form."""
    indices = range(len(matrix))
    reach = [{j for j in indices if j == i or not is_zero(matrix[i][j])} for i in indices]
    for k in indices:
        for reached in reach:
            if k in reached:
                reached |= reach[k]
    blocks = dict.fromkeys(tuple(j for j in sorted(reach[i]) if i in reach[j]) for i in indices)
    return [list(block) for block in blocks]


def submatrix(matrix: Matrix, indices: Sequence[int]) -> list[list[Scalar]]:
    """Return the rows and columns with these indices."""
    return [[matrix[i][j] for j in indices] for i in indices]
