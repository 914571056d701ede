"""Keeping individuals on different optima."""

from typing import Annotated

from evoframe.plugin import (
    Indices,
    Matrix,
    Range,
    Vector,
    best_of,
    distance,
    operator,
    trait,
    worst_of,
)

from .traits import AMPLITUDE

EXCLUDED = trait("excluded", help="1 if an individual overlaps a better one")


@operator(niches=True, quadratic=True)
def distance_exclusion(
    actors: Indices,
    population: Indices,
    position: Matrix,
    cost: Vector,
    width: Vector,
    amplitude: Vector = AMPLITUDE,
    excluded: Vector = EXCLUDED,
    radius: Annotated[float, Range(0, 10), "one radius for all; 0 for each one's amplitude"] = 0,
) -> None:
    """Mark as `excluded` whoever overlaps a better individual (Yu, Takagi and Tan 2019).

    Two overlap if they are nearer than the sum of their radii, in shares of the range. One that
    is marked still marks others, and between equals the earlier is the better.
    """
    for i in actors:
        excluded[i] = 0
        for j in population:
            reach = 2 * radius if radius > 0 else amplitude[i] + amplitude[j]
            better = cost[j] < cost[i] or (cost[j] == cost[i] and j < i)
            if better and distance(position[i], position[j], width) < reach:
                excluded[i] = 1
                break


@operator(niches=True, prepares=True, quadratic=True)
def fitness_sharing(
    actors: Indices,
    population: Indices,
    position: Matrix,
    cost: Vector,
    fitness: Vector,
    width: Vector,
    radius: Annotated[float, Range(1e-12, 10), "the niche radius, as a share of the range"] = 0.025,
) -> None:
    """Make crowded individuals look worse until the next `select` (Goldberg and Richardson 1987).

    fitness = f Σ max(0, 1 - distance / radius). That needs f > 0, so if any f is not, all are
    first raised until the best equals their spread.
    """
    lowest, highest = cost[best_of(population, cost)], cost[worst_of(population, cost)]
    spread = highest - lowest if highest > lowest else 1.0
    for i in actors:
        crowd = 0.0
        for j in population:
            crowd += max(0.0, 1 - distance(position[i], position[j], width) / radius)
        fitness[i] = crowd * (cost[i] if lowest > 0 else cost[i] - lowest + spread)
