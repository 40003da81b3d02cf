"""Channels for each station, in as narrow a band as can be found.

Sweeps hand out the channels from the lowest up, and learn which stations must come first. The best of them is then
squeezed: its top channel is taken away, and those who had it push others out until everyone has a place again.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from erbcore.compute.compiled import draw_from, inlined, kernel
from erbcore.compute.threads_and_stop import Pace
from erbcore.model.arrays import Floats, Ints

_OPERATIONS_PER_WORK = 700
_CHAINS, _SLICES = 2, 16
_MOST_CELLS = 12_000_000
_OWN_PART, _BOLDEST, _MEMORY = 0.3, 0.2, 0.995
_FIRST_WEIGHT, _BARRED_STEPS = 100, 10
_OPERATIONS, _RANDOM, _SPAN, _MISSING, _STEP = range(5)


class _Net(NamedTuple):
    """Each station's neighbours, itself among them, and their gaps. Its channels start at `base` in a list of all."""

    first: Ints
    others: Ints
    gaps: Ints
    needs: Ints
    base: Ints


class _Chain(NamedTuple):
    """`best` is the narrowest assignment so far, from channel 0. The rest is room for the sweeps."""

    counts: Ints
    best: Ints
    trial: Ints
    urgency: Floats
    around: Floats
    left: Ints
    free_from: Ints
    ready: Ints
    keys: Floats


class _Band(NamedTuple):
    """By station and channel: the weight with which it is held, and that of all the holders that stand in its way."""

    held: np.ndarray
    in_the_way: np.ndarray
    barred_until: np.ndarray
    weight: Ints
    missing: Ints


@inlined
def _fraction(chain: _Chain) -> float:
    return draw_from(chain.counts, _RANDOM, 2**20) / 2**20


@kernel
def _sweep(net: _Net, chain: _Chain, own_part: float) -> int:
    """At each channel, the stations that are free take it in order of urgency. Returns the span."""
    count, channel, span = len(net.needs), 0, 0
    for station in range(count):
        chain.left[station], chain.free_from[station], chain.around[station] = net.needs[station], 0, 0.0
        for k in range(net.first[station], net.first[station + 1]):
            chain.around[station] += net.gaps[k] * net.needs[net.others[k]]
    for _ in range(len(chain.trial) + 1):
        size, channel = 0, 2**62
        for station in range(count):
            if chain.left[station] and chain.free_from[station] <= channel:
                size, channel = size * (chain.free_from[station] == channel), chain.free_from[station]
                chain.ready[size] = station
                own = chain.left[station] / net.needs[station]
                chain.keys[size] = chain.urgency[station] * chain.around[station] * (1 + own_part * own)
                size += 1
        chain.counts[_OPERATIONS] += 2 * count + len(net.others) // len(chain.trial)
        if not size:
            break
        for _ in range(count):
            pick, kept = -1, 0
            for k in range(size):
                if chain.free_from[chain.ready[k]] == channel:
                    chain.ready[kept], chain.keys[kept] = chain.ready[k], chain.keys[k]
                    pick = kept if pick < 0 or chain.keys[kept] > chain.keys[pick] else pick
                    kept += 1
            if pick < 0:
                break
            station, size, span = chain.ready[pick], kept, channel
            chain.trial[net.base[station + 1] - chain.left[station]] = channel
            chain.left[station] -= 1
            for k in range(net.first[station], net.first[station + 1]):
                other = net.others[k]
                chain.free_from[other] = max(chain.free_from[other], channel + net.gaps[k])
                chain.around[other] -= net.gaps[k]
            chain.counts[_OPERATIONS] += 20 + 3 * size + 2 * (net.first[station + 1] - net.first[station])
    return span


@kernel
def _learn(net: _Net, chain: _Chain, floor: int, until: int, halt: Ints) -> None:
    """Stations that finish last become more urgent."""
    for _ in range(until + 1):
        is_over = chain.counts[_OPERATIONS] >= until or halt[0] or chain.counts[_SPAN] <= floor
        if is_over and chain.counts[_SPAN] < 2**62:
            break
        span = _sweep(net, chain, _OWN_PART * _fraction(chain))
        if span <= chain.counts[_SPAN]:
            chain.counts[_SPAN] = span
            for k in range(len(chain.best)):
                chain.best[k] = chain.trial[k]
        late = chain.counts[_SPAN] - 0.3 * (span - floor)
        step, top = _BOLDEST * 0.02 ** _fraction(chain), 0.0
        for station in range(len(net.needs)):
            if net.needs[station] and chain.trial[net.base[station + 1] - 1] >= late:
                chain.urgency[station] *= 1 + step * _fraction(chain)
            top = max(top, chain.urgency[station])
        for station in range(len(net.needs)):
            chain.urgency[station] = (chain.urgency[station] / top) ** _MEMORY


@inlined
def _hold(net: _Net, band: _Band, chain: _Chain, station: int, channel: int, weight: int) -> None:
    """With a weight of 0, it lets go."""
    change, width = weight - band.held[station, channel], band.held.shape[1]
    band.held[station, channel] = weight
    for k in range(net.first[station], net.first[station + 1]):
        for near in range(max(0, channel - net.gaps[k] + 1), min(width, channel + net.gaps[k])):
            band.in_the_way[net.others[k], near] += change
    chain.counts[_OPERATIONS] += 8 * (net.first[station + 1] - net.first[station])
    if not weight:
        band.missing[chain.counts[_MISSING]] = station
        chain.counts[_MISSING] += 1


@kernel
def _lay_out(net: _Net, band: _Band, chain: _Chain) -> None:
    for station in range(len(net.needs)):
        for k in range(net.base[station], net.base[station + 1]):
            _hold(net, band, chain, station, chain.best[k], band.weight[station])


@kernel
def _squeeze(net: _Net, band: _Band, chain: _Chain, width: Ints, floor: int, until: int, halt: Ints) -> None:
    """Only the channels below `width[0]` may be taken."""
    counts = chain.counts
    for _ in range(until):
        if not counts[_MISSING]:
            counts[_SPAN] = width[0] = width[0] - 1
            for station in range(len(net.needs)):
                at = net.base[station]
                for channel in range(width[0] + 1):
                    if band.held[station, channel]:
                        chain.best[at] = channel
                        at += 1
                if band.held[station, width[0]]:
                    _hold(net, band, chain, station, width[0], 0)
            counts[_OPERATIONS] += len(net.needs) * width[0]
            continue
        if counts[_OPERATIONS] >= until or halt[0] or counts[_SPAN] <= floor:
            break
        turn = draw_from(counts, _RANDOM, counts[_MISSING])
        station = band.missing[turn]
        counts[_STEP] += 1
        counts[_OPERATIONS] += 50 + width[0]
        band.weight[station] += 1
        best, least, start = -1, 2**31, draw_from(counts, _RANDOM, width[0])
        for step in range(width[0]):
            channel = start + step - (width[0] if start + step >= width[0] else 0)
            if (
                band.in_the_way[station, channel] < least
                and not band.held[station, channel]
                and (band.barred_until[station, channel] <= counts[_STEP] or not band.in_the_way[station, channel])
            ):
                best, least = channel, band.in_the_way[station, channel]
        if best < 0:
            continue
        counts[_MISSING] -= 1
        band.missing[turn] = band.missing[counts[_MISSING]]
        for k in range(net.first[station], net.first[station + 1] if least else 0):
            for near in range(max(0, best - net.gaps[k] + 1), min(width[0], best + net.gaps[k])):
                if band.held[net.others[k], near]:
                    _hold(net, band, chain, net.others[k], near, 0)
                    band.barred_until[net.others[k], near] = (
                        counts[_STEP] + 2 + draw_from(counts, _RANDOM, _BARRED_STEPS)
                    )
        _hold(net, band, chain, station, best, band.weight[station])


def assign(
    gaps: sparse.csr_array, needs: Ints, floor: int, work: float, seed: int, pace: Pace, report: Callable[[float], None]
) -> list[Ints]:
    """Each station's channels in rising order, from 1. The search ends early on reaching a span of `floor`."""
    first, others, least = (part.astype(np.int32) for part in (gaps.indptr, gaps.indices, gaps.data))
    net = _Net(first, others, least, needs.astype(np.int64), np.append(0, np.cumsum(needs)).astype(np.int64))
    chains = [_chain(net, _CHAINS * seed + number) for number in range(_CHAINS)]
    # A small question is soon exhausted.
    operations = min(work * _OPERATIONS_PER_WORK / _CHAINS, 2e4 * int(needs.sum()) * gaps.nnz)

    def in_slices(steps: list[Callable[..., None]], begin: float, end: float) -> None:
        for stage in np.linspace(begin, end, _SLICES + 1)[1:].tolist():
            for running in [pace.submit(partial(step, floor, int(stage * operations), pace.halt)) for step in steps]:
                running.result()
            report(stage)
            if pace.halted or min(chain.counts[_SPAN] for chain in chains) <= floor:
                break

    in_slices([partial(_learn, net, chain) for chain in chains], 0.0, 0.3)
    if (span := min(chain.counts[_SPAN] for chain in chains)) > floor and not pace.halted:
        if span * len(needs) > _MOST_CELLS:
            in_slices([partial(_learn, net, chain) for chain in chains], 0.3, 1.0)
        else:
            in_slices([_squeezing(net, chain) for chain in chains], 0.3, 1.0)
    best = min(chains, key=lambda chain: chain.counts[_SPAN]).best
    return np.split(best - best.min() + 1, net.base[1:-1])


def _chain(net: _Net, seed: int) -> _Chain:
    count, calls = len(net.needs), int(net.base[-1])
    (best, trial), (left, free_from, ready) = np.zeros((2, calls), dtype=np.int64), np.zeros((3, count), dtype=np.int64)
    urgency, around, keys = np.ones((3, count))
    return _Chain(np.array([0, seed % 2**31, 2**62, 0, 0]), best, trial, urgency, around, left, free_from, ready, keys)


def _squeezing(net: _Net, chain: _Chain) -> Callable[..., None]:
    width, count = int(chain.counts[_SPAN]) + 1, len(net.needs)
    held, in_the_way, barred_until = np.zeros((3, count, width), dtype=np.int32)
    band = _Band(held, in_the_way, barred_until, np.full(count, _FIRST_WEIGHT), np.zeros_like(chain.best))
    _lay_out(net, band, chain)
    return partial(_squeeze, net, band, chain, np.array([width]))
