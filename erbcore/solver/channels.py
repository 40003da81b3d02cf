"""Channels for each station, in as narrow a band as can be found.

Sweeps hand out the channels from the lowest up, and learn which stations must come first. The best of them is then
squeezed: its top channel is taken away, and those who had it push others out until everyone has a place again.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import draw_fraction, draw_from, inlined, kernel
from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats, Ints

_OPERATIONS_PER_WORK = 700
_CHAINS = 2
_SLICES = 16
_MOST_CELLS = 12_000_000
_OWN_PART = 0.3
_LARGEST_STEP = 0.2
_MEMORY = 0.995
_FIRST_WEIGHT = 100
_BARRED_STEPS = 10
_OPERATIONS, _RANDOM, _SPAN, _MISSING, _STEP = range(5)


class _Graph(NamedTuple):
    """For each station, its neighbours (itself among them) and the least gap between their channels and its own.

    Those of station s are at `first[s]` up to `first[s + 1]` in `others` and `gaps`. It needs `needs[s]` channels,
    which start at `base[s]` in an assignment.
    """

    first: Ints
    others: Ints
    gaps: Ints
    needs: Ints
    base: Ints


class _Chain(NamedTuple):
    """One independent search. `best` is its narrowest assignment, from channel 0. The rest is working memory."""

    counts: Ints
    best: Ints
    trial: Ints
    urgency: Floats
    contention: Floats
    left: Ints
    free_from: Ints
    ready: Ints
    keys: Floats


class _Band(NamedTuple):
    """By station and channel: the weight with which it is held, that of the holders that block it, and a tabu step."""

    held: np.ndarray
    blocked_by: np.ndarray
    barred_until: np.ndarray
    weight: Ints
    missing: Ints


@kernel
def _sweep(graph: _Graph, chain: _Chain, own_part: float) -> int:
    """Fill `chain.trial` from the lowest channel up: free stations take each in order of urgency. Returns the span."""
    count = len(graph.needs)
    channel = 0
    span = 0
    for station in range(count):
        chain.left[station] = graph.needs[station]
        chain.free_from[station] = 0
        chain.contention[station] = 0.0
        for k in range(graph.first[station], graph.first[station + 1]):
            chain.contention[station] += graph.gaps[k] * graph.needs[graph.others[k]]
    for _ in range(len(chain.trial) + 1):
        size = 0
        channel = 2**62
        for station in range(count):
            if chain.left[station] and chain.free_from[station] <= channel:
                if chain.free_from[station] < channel:
                    size = 0
                    channel = chain.free_from[station]
                chain.ready[size] = station
                own = chain.left[station] / graph.needs[station]
                chain.keys[size] = chain.urgency[station] * chain.contention[station] * (1 + own_part * own)
                size += 1
        chain.counts[_OPERATIONS] += 2 * count + len(graph.others) // len(chain.trial)
        if not size:
            break
        for _ in range(count):
            pick = -1
            kept = 0
            for k in range(size):
                if chain.free_from[chain.ready[k]] == channel:
                    chain.ready[kept], chain.keys[kept] = chain.ready[k], chain.keys[k]
                    pick = kept if pick < 0 or chain.keys[kept] > chain.keys[pick] else pick
                    kept += 1
            if pick < 0:
                break
            station = chain.ready[pick]
            size = kept
            span = channel
            chain.trial[graph.base[station + 1] - chain.left[station]] = channel
            chain.left[station] -= 1
            for k in range(graph.first[station], graph.first[station + 1]):
                other = graph.others[k]
                chain.free_from[other] = max(chain.free_from[other], channel + graph.gaps[k])
                chain.contention[other] -= graph.gaps[k]
            chain.counts[_OPERATIONS] += 20 + 3 * size + 2 * (graph.first[station + 1] - graph.first[station])
    return span


@kernel
def _learn(graph: _Graph, chain: _Chain, least_span: int, until: int, halt: Ints) -> None:
    """Sweep until `until` operations are spent, keeping the best. Stations that finish last become more urgent."""
    for _ in range(until + 1):
        is_over = chain.counts[_OPERATIONS] >= until or halt[0] or chain.counts[_SPAN] <= least_span
        if is_over and chain.counts[_SPAN] < 2**62:
            break
        span = _sweep(graph, chain, _OWN_PART * draw_fraction(chain.counts, _RANDOM))
        if span <= chain.counts[_SPAN]:
            chain.counts[_SPAN] = span
            for k in range(len(chain.best)):
                chain.best[k] = chain.trial[k]
        late = chain.counts[_SPAN] - 0.3 * (span - least_span)
        step = _LARGEST_STEP * 0.02 ** draw_fraction(chain.counts, _RANDOM)
        top = 0.0
        for station in range(len(graph.needs)):
            if graph.needs[station] and chain.trial[graph.base[station + 1] - 1] >= late:
                chain.urgency[station] *= 1 + step * draw_fraction(chain.counts, _RANDOM)
            top = max(top, chain.urgency[station])
        for station in range(len(graph.needs)):
            chain.urgency[station] = (chain.urgency[station] / top) ** _MEMORY


@inlined
def _hold(graph: _Graph, band: _Band, chain: _Chain, station: int, channel: int, weight: int) -> None:
    """Make the station hold the channel with this weight. A weight of 0 lets it go, and lists the station as missing
    one.
    """
    change = weight - band.held[station, channel]
    width = band.held.shape[1]
    band.held[station, channel] = weight
    for k in range(graph.first[station], graph.first[station + 1]):
        for near in range(max(0, channel - graph.gaps[k] + 1), min(width, channel + graph.gaps[k])):
            band.blocked_by[graph.others[k], near] += change
    chain.counts[_OPERATIONS] += 8 * (graph.first[station + 1] - graph.first[station])
    if not weight:
        band.missing[chain.counts[_MISSING]] = station
        chain.counts[_MISSING] += 1


@kernel
def _lay_out(graph: _Graph, band: _Band, chain: _Chain) -> None:
    """Enter the chain's best assignment in an empty band."""
    for station in range(len(graph.needs)):
        for k in range(graph.base[station], graph.base[station + 1]):
            _hold(graph, band, chain, station, chain.best[k], band.weight[station])


@inlined
def _evict(graph: _Graph, band: _Band, chain: _Chain, station: int, channel: int, width: int) -> None:
    """Take away every holding that keeps the station from this channel, and bar its return for a few steps."""
    for k in range(graph.first[station], graph.first[station + 1]):
        other = graph.others[k]
        for near in range(max(0, channel - graph.gaps[k] + 1), min(width, channel + graph.gaps[k])):
            if band.held[other, near]:
                _hold(graph, band, chain, other, near, 0)
                steps = 2 + draw_from(chain.counts, _RANDOM, _BARRED_STEPS)
                band.barred_until[other, near] = chain.counts[_STEP] + steps


@kernel
def _squeeze(graph: _Graph, band: _Band, chain: _Chain, width: Ints, least_span: int, until: int, halt: Ints) -> None:
    """Fit everyone below channel `width[0]` by a tabu search, and lower that each time it succeeds."""
    counts = chain.counts
    for _ in range(until):
        if not counts[_MISSING]:
            counts[_SPAN] = width[0] = width[0] - 1
            for station in range(len(graph.needs)):
                at = graph.base[station]
                for channel in range(width[0] + 1):
                    if band.held[station, channel]:
                        chain.best[at] = channel
                        at += 1
                if band.held[station, width[0]]:
                    _hold(graph, band, chain, station, width[0], 0)
            counts[_OPERATIONS] += len(graph.needs) * width[0]
            continue
        if counts[_OPERATIONS] >= until or halt[0] or counts[_SPAN] <= least_span:
            break
        turn = draw_from(counts, _RANDOM, counts[_MISSING])
        station = band.missing[turn]
        counts[_STEP] += 1
        counts[_OPERATIONS] += 50 + width[0]
        band.weight[station] += 1
        best = -1
        least = 2**31
        start = draw_from(counts, _RANDOM, width[0])
        for step in range(width[0]):
            channel = start + step - (width[0] if start + step >= width[0] else 0)
            if (
                band.blocked_by[station, channel] < least
                and not band.held[station, channel]
                and (band.barred_until[station, channel] <= counts[_STEP] or not band.blocked_by[station, channel])
            ):
                best, least = channel, band.blocked_by[station, channel]
        if best < 0:
            continue
        counts[_MISSING] -= 1
        band.missing[turn] = band.missing[counts[_MISSING]]
        if least:
            _evict(graph, band, chain, station, best, width[0])
        _hold(graph, band, chain, station, best, band.weight[station])


def assign(
    gaps: sparse.csr_array,
    needs: Ints,
    least_span: int,
    work: float,
    seed: int,
    pace: Pace,
    report: Callable[[float], None],
) -> list[Ints]:
    """Each station's channels in rising order, from 1. The search ends early on reaching a span of `least_span`."""
    first, others, least = (part.astype(np.int32) for part in (gaps.indptr, gaps.indices, gaps.data))
    graph = _Graph(first, others, least, needs.astype(np.int64), np.append(0, np.cumsum(needs)).astype(np.int64))
    chains = [_new_chain(graph, _CHAINS * seed + number) for number in range(_CHAINS)]
    # A small question is soon exhausted.
    operations = min(work * _OPERATIONS_PER_WORK / _CHAINS, 2e4 * int(needs.sum()) * gaps.nnz)

    def in_slices(steps: list[Callable[..., None]], begin: float, end: float) -> None:
        """Run a step of each chain side by side, over this part of the work, and report after each slice."""
        for stage in np.linspace(begin, end, _SLICES + 1)[1:].tolist():
            for running in [
                pace.submit(partial(step, least_span, int(stage * operations), pace.halt)) for step in steps
            ]:
                running.result()
            report(stage)
            if pace.halted or min(chain.counts[_SPAN] for chain in chains) <= least_span:
                break

    in_slices([partial(_learn, graph, chain) for chain in chains], 0.0, 0.3)
    if (span := min(chain.counts[_SPAN] for chain in chains)) > least_span and not pace.halted:
        if span * len(needs) > _MOST_CELLS:
            in_slices([partial(_learn, graph, chain) for chain in chains], 0.3, 1.0)
        else:
            in_slices([_squeeze_step(graph, chain) for chain in chains], 0.3, 1.0)
    best = min(chains, key=lambda chain: chain.counts[_SPAN]).best
    return np.split(best - best.min() + 1, graph.base[1:-1])


def _new_chain(graph: _Graph, seed: int) -> _Chain:
    count = len(graph.needs)
    calls = int(graph.base[-1])
    best, trial = np.zeros((2, calls), dtype=np.int64)
    left, free_from, ready = np.zeros((3, count), dtype=np.int64)
    urgency, contention, keys = np.ones((3, count))
    return _Chain(
        np.array([0, seed % 2**31, 2**62, 0, 0]), best, trial, urgency, contention, left, free_from, ready, keys
    )


def _squeeze_step(graph: _Graph, chain: _Chain) -> Callable[..., None]:
    """`_squeeze` on a band made from the chain's best assignment, waiting for its last three arguments."""
    width = int(chain.counts[_SPAN]) + 1
    count = len(graph.needs)
    held, blocked_by, barred_until = np.zeros((3, count, width), dtype=np.int32)
    band = _Band(held, blocked_by, barred_until, np.full(count, _FIRST_WEIGHT), np.zeros_like(chain.best))
    _lay_out(graph, band, chain)
    return partial(_squeeze, graph, band, chain, np.array([width]))
