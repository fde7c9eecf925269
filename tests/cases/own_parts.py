"""Our controller and operators as a user would write them, from docs/method.md alone."""

import numpy as np

from gutp_hpc import lab


class Constant:
    def __init__(self, carbon_weight):
        self.weight = carbon_weight

    def update(self, cost, emission):
        return self.weight


class PapersRule:
    def __init__(self, carbon_weight, alpha):
        self.first = self.weight = carbon_weight
        self.alpha, self.last, self.history = alpha, None, []

    def update(self, cost, emission):
        last, self.last = self.last, (cost, emission)
        if last is None:
            return self.weight
        dearer, saved = cost - last[0], last[1] - emission
        saved = saved if abs(saved) >= 1e-6 else -1e-6 if saved < 0 else 1e-6
        signs = int(np.sign(saved)), int(np.sign(dearer))
        factor, csc = {(1, -1): -1, (1, 1): 1, (-1, -1): 0.5}.get(signs, 2), dearer / saved
        weight = self.first * (1 + self.alpha * factor * abs(csc))
        weight = min(max(weight, 0.1 * self.first), 50 * self.first)
        self.history = [*self.history[-2:], (factor, csc)]
        factors, cscs = zip(*self.history, strict=True)
        swing = (max(cscs) - min(cscs)) / max(abs(sum(cscs) / 3), 1e-6)
        oscillates = len(cscs) == 3 and {0.5, 1} <= set(factors) and swing > 0.5
        self.weight = (weight + self.weight) / 2 if oscillates else weight
        return self.weight


def draw_positive(random, values, skipped):
    count = 0
    for slot in range(len(values)):
        count += (values[slot] > 0) & (slot != skipped)
    if count == 0:
        return -1
    wanted, slot = random.below(count), -1
    while wanted >= 0:
        slot += 1
        wanted -= (values[slot] > 0) & (slot != skipped)
    return slot


def our_mutation(plan, random):
    line = random.below(plan.lines)
    source = draw_positive(random, plan.shares(line), -1)
    target = draw_positive(random, plan.open[line], source)
    if target >= 0:
        plan.move(line, source, target, random.uniform())


def our_crossover(one, other, random):
    if one.lines > 1:
        length = 1 + random.below(one.lines // 2)
        start = random.below(one.lines - length + 1)
        for line in range(start, start + length):
            one.swap(other, line)


@lab.algorithm
def random_search(problem, seed, population=100):
    shares, random = problem.start(population), np.random.default_rng(seed)
    while True:
        problem.evaluate(shares)
        shares = problem.repair(random.random(shares.shape))
