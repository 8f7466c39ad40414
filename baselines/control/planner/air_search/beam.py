"""Beam search over arcs of constant turn and speed.

An arc is ranked by its value so far plus a heuristic: the value to go of an aircraft that could turn on the
spot, by dynamic programming on a coarse grid.

Positions and velocities are complex, east + i north. Values are in seconds in range.
"""

from typing import NamedTuple

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.ops import COMPILER_OPTIONS, equation
from irt_gym.site.edges import leg_clearance_m

TURNS = (0.0, -0.4, 0.4, -1.0, 1.0)  # shares of the tightest
MOST_TURN_RAD = 2.0  # in a step: a slow rotor could turn any amount
TURN_COST = 0.01  # of a second in the tightest turn: it keeps a route with nothing to see straight
EDGE = 0.25  # radii over which a target passes from unseen to seen: about a second's worth in a pass
TRESPASS_COST = 50.0  # of a second in a zone
CROWDING_COST = 2.0  # of a second too near another aircraft
BEARINGS = 16  # of the moves on that grid
SECTORS = 2.0  # arcs that end alike are merged: the cells in each unit of heading
SLOTS = 4096  # of the hash table that merges them
OPTIONS = {name: COMPILER_OPTIONS[name] for name in ("error_model", "fastmath")}

ARC = np.dtype(
    [("place_m", "c16"), ("heading", "c16")]
    + [(name, "f8") for name in ("speed_mps", "turn", "clear_m", "value", "rank")]
    + [("parent", "i4"), ("choice", "i4")],
    align=True,
)


class Flying(NamedTuple):
    step_s: int  # of an arc
    speeds_mps: np.ndarray  # that an arc may tend to,
    costs: np.ndarray  # and the cost of a second at each
    speed_gain: float  # the share of the way to that speed made in a second
    accel_mps2: float
    wind_mps: complex


class Scene(NamedTuple):
    """Each array but the edges has a row for each second."""

    targets_m: np.ndarray
    worth: np.ndarray  # of seeing each target
    radii_m: np.ndarray
    others_m: np.ndarray  # aircraft
    separation_m: float
    edges: np.ndarray  # of the zones,
    buffer_m: float  # and how far to keep from them


class ValueGrid(NamedTuple):
    corner_m: complex
    cell_m: float
    values: np.ndarray  # (step, east, north): the value still to be had from there


@equation
def _squared(offset: complex) -> float:
    return offset.real**2 + offset.imag**2


@equation
def _seen(scene: Scene, second: int, place_m: complex, radius_m: float) -> float:
    seen = 0.0
    slope = 1 / (2 * EDGE * radius_m**2)
    for target in range(scene.worth.shape[1]):
        inside = 0.5 + slope * (radius_m**2 - _squared(scene.targets_m[second, target] - place_m))
        seen += scene.worth[second, target] * min(max(inside, 0.0), 1.0)
    return seen


@equation
def _value_to_go(grid: ValueGrid, step: int, place_m: complex) -> float:
    """Interpolated; off the grid, as at its edge."""
    table = grid.values
    at = (place_m - grid.corner_m) * (1 / grid.cell_m)
    east = min(max(at.real, 0), table.shape[1] - 1.001)
    north = min(max(at.imag, 0), table.shape[2] - 1.001)
    i = int(east)
    j = int(north)
    south_side = table[step, i, j] + (east - i) * (table[step, i + 1, j] - table[step, i, j])
    north_side = table[step, i, j + 1] + (east - i) * (table[step, i + 1, j + 1] - table[step, i, j + 1])
    return south_side + (north - j) * (north_side - south_side)


def _fill_values(flying: Flying, scene: Scene, grid: ValueGrid, blocked: np.ndarray) -> None:
    table = grid.values
    step_s = flying.step_s
    moves_m = np.zeros(BEARINGS + 1, np.complex128)
    for bearing in range(BEARINGS):
        moves_m[bearing] = step_s * flying.speeds_mps[-1] * np.exp(2j * np.pi * bearing / BEARINGS)
    for step in range(len(table) - 1, 0, -1):
        second = step * step_s
        radius_m = max(scene.radii_m[second], grid.cell_m)  # a narrower range would fall between the cells
        worth_s = step_s * scene.radii_m[second] / radius_m
        for i in range(table.shape[1]):
            for j in range(table.shape[2]):
                place_m = grid.corner_m + grid.cell_m * complex(i, j)
                table[step, i, j] += (
                    worth_s * _seen(scene, second, place_m, radius_m) - step_s * blocked[i, j]
                )
        for i in range(table.shape[1]):
            for j in range(table.shape[2]):
                drifted_m = grid.corner_m + grid.cell_m * complex(i, j) + step_s * flying.wind_mps
                best = -np.inf
                for move_m in moves_m:
                    best = max(best, _value_to_go(grid, step, drifted_m + move_m))
                table[step - 1, i, j] = best


@equation
def _fly_second(flying: Flying, scene: Scene, second: int, arc: np.record) -> None:
    """Extend an arc to this second, by its choice of turn and speed."""
    turn = TURNS[arc.choice % len(TURNS)]
    pace = arc.choice // len(TURNS)
    gain_mps = flying.speed_gain * (flying.speeds_mps[pace] - arc.speed_mps)
    speed_mps = arc.speed_mps + gain_mps / 2
    before_m = arc.place_m
    tightest_rad = min(flying.accel_mps2 / (speed_mps + 1e-9), MOST_TURN_RAD / flying.step_s)
    tangent = (
        tightest_rad * (turn + arc.turn) / 8
    )  # of a quarter of the turn, which takes a second to roll into
    half_turn = complex(1 - tangent**2, 2 * tangent) * (1 / (1 + tangent**2))
    arc.place_m += speed_mps * arc.heading * half_turn + flying.wind_mps
    arc.heading *= half_turn * half_turn
    arc.speed_mps = arc.speed_mps + gain_mps
    arc.turn = turn
    arc.value += _seen(scene, second, arc.place_m, scene.radii_m[second])
    arc.value -= flying.costs[pace] + TURN_COST * turn**2
    for other in range(scene.others_m.shape[1]):
        arc.value -= CROWDING_COST * (
            _squared(scene.others_m[second, other] - arc.place_m) < scene.separation_m**2
        )
    arc.clear_m -= speed_mps + abs(flying.wind_mps.real) + abs(flying.wind_mps.imag)
    if arc.clear_m < scene.buffer_m:  # only now may a zone be near
        ends_m = (before_m.real, before_m.imag, 0.0), (arc.place_m.real, arc.place_m.imag, 0.0)
        arc.clear_m = leg_clearance_m(scene.edges, ends_m[0], ends_m[1], -np.inf)
        arc.value -= TRESPASS_COST * max(1 - arc.clear_m / scene.buffer_m, 0.0)


@equation
def _slot(arc: np.record, cell_m: float, cell_mps: float) -> int:
    slot = int(arc.speed_mps / cell_mps)
    place = arc.place_m * (1 / cell_m)
    heading = arc.heading * SECTORS
    for part in (place.real, place.imag, heading.real, heading.imag):
        slot = 1_000_003 * slot + int(np.floor(part))
    return (slot * 2_654_435_761 >> 16) % SLOTS


def _grow(
    flying: Flying,
    scene: Scene,
    grid: ValueGrid,
    step: int,
    beam: np.ndarray,
    cell_m: float,
    slots: np.ndarray,
) -> None:
    """Extend each arc of the beam in every way, and keep the best in each slot. The last slot is scratch."""
    arc = slots[SLOTS]
    for parent in range(len(beam)):
        for choice in range(len(TURNS) * len(flying.speeds_mps)):
            slots[SLOTS] = beam[parent]
            arc.parent = parent
            arc.choice = choice
            for second in range(step * flying.step_s + 1, (step + 1) * flying.step_s + 1):
                _fly_second(flying, scene, second, arc)
            # It cannot turn on the spot, so its value to go is read where it is heading.
            onward_m = arc.place_m + flying.step_s * (arc.speed_mps * arc.heading + flying.wind_mps)
            arc.rank = arc.value + _value_to_go(grid, min(step + 2, len(grid.values) - 1), onward_m)
            slot = _slot(arc, cell_m, 0.4 * flying.speeds_mps[-1])
            if arc.rank > slots[slot].rank:
                slots[slot] = arc


def _retrace(flying: Flying, scene: Scene, arcs: np.ndarray, choices: np.ndarray) -> np.ndarray:
    arc = arcs[0]
    places_m = np.empty(len(choices) * flying.step_s + 1, np.complex128)
    places_m[0] = arc.place_m
    for second in range(1, len(places_m)):
        arc.choice = choices[(second - 1) // flying.step_s]
        _fly_second(flying, scene, second, arc)
        places_m[second] = arc.place_m
    return places_m


fill_values, grow, retrace = (cached_njit(each, **OPTIONS) for each in (_fill_values, _grow, _retrace))


def best_places_m(flying: Flying, scene: Scene, grid: ValueGrid, start: np.ndarray, width: int) -> np.ndarray:
    """Where the best route is at each second. `start` holds one ARC."""
    cell_m = min(scene.radii_m[-1], flying.step_s * flying.speeds_mps[-1]) / 4
    beams = [start]
    slots = np.empty(SLOTS + 1, ARC)
    ranks = slots["rank"][:SLOTS]
    for step in range(len(grid.values) - 1):
        ranks[:] = -np.inf
        grow(flying, scene, grid, step, beams[-1], cell_m, slots)
        filled = np.flatnonzero(ranks > -np.inf)
        beams.append(slots.take(filled[np.argsort(-ranks[filled], kind="stable")[:width]]))
    choices = []
    best = 0
    for beam in beams[:0:-1]:
        choices.append(beam["choice"][best])
        best = beam["parent"][best]
    return retrace(flying, scene, start.copy(), np.array(choices[::-1]))
