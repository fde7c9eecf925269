"""Slow, obvious versions of the population kernels, on dense plans. They share no code."""

import numpy as np


class Random:
    """SplitMix64 on Python integers."""

    def __init__(self, state):
        self.state = int(state)

    def word(self):
        self.state = z = (self.state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def uniform(self):
        return (self.word() >> 11) / 2**53

    def below(self, count):
        return (self.word() >> 32) * count >> 32


def normalise(shares, is_open):
    shares = np.where(is_open & (shares > 1e-12), shares, 0.0)
    shares = np.where(shares.any(axis=1, keepdims=True), shares, is_open)
    return shares / shares.sum(axis=1, keepdims=True)


def non_dominated(points):
    def beats(one, other):
        return one != other and one[0] <= other[0] and one[1] <= other[1]

    return sorted({p for p in points if not any(beats(q, p) for q in points)})


def front_numbers(points):
    left, numbers = set(points), {}
    while left:
        front = non_dominated(left)
        numbers |= dict.fromkeys(front, len(set(numbers.values())))
        left -= set(front)
    return [numbers[point] for point in points]


class Genetic:
    """The paper's start and generation."""

    def __init__(self, lines, state, size):
        self.amount, self.capacity, self.open = lines.amount, lines.capacity, lines.open
        self.rates = lines.field("cost"), lines.field("emission")
        self.random, self.seen, self.size = Random(state), [], size
        self.infeasible, self.feasible, self.changed = "repair", [], 0
        count, width = lines.shape
        self.padded = -(-width // 4) * 4
        self.population = []
        for _ in range(size):
            drawn = [[self.random.uniform() for _ in range(self.padded)] for _ in range(count)]
            self.population.append(self.finish(normalise(np.array(drawn)[:, :width], self.open)))

    def point(self, shares):
        return tuple(float((shares * self.amount[:, None] * rate).sum()) for rate in self.rates)

    def finish(self, shares):
        flows, capacity = shares * self.amount[:, None], self.capacity
        over = np.flatnonzero(flows.sum(axis=0) > capacity * (1 + 1e-11))
        if len(over) and self.infeasible == "discard":
            return None
        if len(over) and self.infeasible == "repair":
            first, target = self.random.below(len(flows)), self.random.below(self.padded)
            for line in np.roll(np.arange(len(flows)), -first):
                for slot in over:
                    excess = flows[:, slot].sum() - capacity[slot]
                    left = min(flows[line, slot], excess) if excess > 1e-11 * capacity[slot] else 0
                    for _ in range(self.padded if left else 0):
                        if target < len(capacity) and self.open[line, target]:
                            room = capacity[target] - flows[:, target].sum()
                            if room > 1e-13 * capacity[target]:
                                moved = min(left, room)
                                flows[line, [slot, target]] += -moved, moved
                                left -= moved
                                if left < 1e-6:
                                    break
                        target = (target + 1) % self.padded
            for slot in over:
                while flows[:, slot].sum() > capacity[slot] * (1 + 1e-11):
                    self.chain(flows, slot)
            shares = np.where(flows > 1e-6, flows, 0.0) / self.amount[:, None]  # no rounding dust
        self.changed += not any(np.allclose(self.point(shares), p, 1e-13) for p in self.seen)
        self.seen.append(self.point(shares))
        self.feasible += [self.point(shares)] * bool(self.excess(shares) == 0)
        return shares

    def excess(self, shares):
        over = self.amount @ shares - self.capacity
        return over[over > 1e-11 * self.capacity].sum() / self.amount.sum()

    def chain(self, flows, source):
        room, paths = self.capacity - flows.sum(axis=0), [(source, [])]
        for slot, path in paths:
            if room[slot] > 1e-9 * self.capacity[slot]:
                break
            for line in np.flatnonzero(flows[:, slot]):
                paths += [(to, [*path, (line, slot, to)]) for to in np.flatnonzero(self.open[line])]
        moved = min(-room[source], room[slot], *(flows[line, out] for line, out, _ in path))
        for line, out, to in path:
            flows[line, [out, to]] += -moved, moved

    def fitness(self, shares, weight):
        low, span = np.min(self.seen, axis=0), np.ptp(self.seen, axis=0)
        cost, emission = (
            (x - a) / b if b else 0.5 for x, a, b in zip(self.point(shares), low, span, strict=True)
        )
        return cost + weight * (emission + self.excess(shares))

    def mutate(self, shares, chance, kind):
        random, changed = self.random, False
        for line in range(len(shares)) if kind == 1 else [None]:
            if random.uniform() < chance:
                line = random.below(len(shares)) if line is None else line
                used = np.flatnonzero(shares[line])
                source = used[random.below(len(used))]
                if kind == 2:
                    others = [at for at in np.flatnonzero(self.open[:, source]) if at != line]
                    other = others[random.below(len(others))]
                    weight = min(random.uniform(), shares[line, source])
                    shares[[line, other], source] += -weight, weight
                    shares[:] = normalise(shares, self.open)
                    return True
                others = [slot for slot in np.flatnonzero(self.open[line]) if slot != source]
                target = others[random.below(len(others))]
                weight = min(random.uniform(), shares[line, source])
                shares[line, [source, target]] += -weight, weight
                changed = True
        return changed

    def generation(self, weight, crossover, mutation, kind, tournament, elites, twice=False):
        random, size, children = self.random, self.size, []
        scores = [self.fitness(shares, weight) for shares in self.population]
        while len(children) < size:
            picks = [
                min([random.below(size) for _ in range(tournament)], key=scores.__getitem__)
                for _ in "ab"
            ]
            one, other = (self.population[pick].copy() for pick in picks)
            if crossed := random.uniform() < crossover:
                length = 1 + random.below(len(one) // 2)
                start = random.below(len(one) - length + 1)
                block = slice(start, start + length)
                one[block], other[block] = other[block].copy(), one[block].copy()
            for child, pick in list(zip((one, other), picks, strict=True))[: size - len(children)]:
                if twice and crossed:
                    kept = self.finish(child)
                    child = (self.population[pick] if kept is None else kept).copy()
                unnormalised = self.mutate(child, mutation, kind) and kind == 2
                kept = None if unnormalised and self.infeasible == "discard" else self.finish(child)
                children.append(self.population[pick] if kept is None else kept)
        pool = self.population + children
        for index in range(size):
            if index < elites:
                chosen = min(range(index, 2 * size), key=lambda at: self.fitness(pool[at], weight))
            else:
                chosen = index + random.below(2 * size - index)
            pool[index], pool[chosen] = pool[chosen], pool[index]
        self.population = pool[:size]
