"""The operators of a real-coded genetic algorithm."""

from typing import Annotated

from evoframe.plugin import (
    Indices,
    Matrix,
    Pool,
    Range,
    Rng,
    Vector,
    choice,
    exp,
    log,
    operator,
    random,
    signed,
)

Index = Annotated[float, Range(0, 1000), "eta: the larger, the nearer children stay to parents"]


@operator
def tournament(
    pool: Pool,
    actors: Indices,
    population: Indices,
    fitness: Vector,
    rng: Rng,
    entrants: Annotated[int, Range(1, 1000), "the individuals in each tournament"] = 2,
) -> None:
    """For each one who acts, propose a copy of the best of a few drawn at random.

    Goldberg and Deb (1991); the draws are with replacement.
    """
    for _ in actors:
        winner = choice(rng, population)
        for _ in range(entrants - 1):
            rival = choice(rng, population)
            winner = rival if fitness[rival] < fitness[winner] else winner
        pool.add(winner)


@operator
def simulated_binary_crossover(
    pending: Matrix,
    rng: Rng,
    index: Index = 15,
    rate: Annotated[float, Range(0, 1), "the chance that a pair is crossed"] = 0.9,
) -> None:
    """Spread each two neighbouring candidates about their midpoint (Deb and Agrawal 1995).

    As in Deb's programs, each coordinate takes part with chance 1/2, and then goes to either child.
    """
    for k in range(1, len(pending), 2):
        a, b = pending[k - 1], pending[k]
        for d in range(len(a) if random(rng) < rate else 0):
            u, side = random(rng), signed(rng)
            beta = exp(log(2 * u + 1e-300 if u <= 0.5 else 0.5 / (1 - u)) / (index + 1))
            beta = 1.0 if side >= 0 else beta if side < -0.5 else -beta
            change = 0.5 * (beta - 1) * (a[d] - b[d])
            a[d], b[d] = a[d] + change, b[d] - change


@operator
def polynomial_mutation(
    pending: Matrix,
    width: Vector,
    rng: Rng,
    index: Index = 20,
    rate: Annotated[float, Range(0, 1), "the chance that a coordinate changes"] = 0.1,
) -> None:
    """Add a share of the range with density (eta + 1) (1 - |t|)^eta / 2 (Deb and Goyal 1996)."""
    for x in pending:
        for d in range(len(x)):
            if random(rng) < rate:
                share = 1 - (1 - random(rng)) ** (1 / (index + 1))
                x[d] += width[d] * (share if random(rng) < 0.5 else -share)
