// Passes charges along with the goods, as cost_to_serve.py does; see there for the method.
// A move has a `tail`, a `head`, a `quantity`, a `cost` and an `emission`.

import { RATES } from "./accounts.js";

// A smaller share of a node's goods is rounding.
const TRACE = 1e-12;
// Goods that go round in a circle leave it bit by bit.
const MOST_ROUNDS = 10_000;

// For each rate: the charges that come to rest at each node. `kinds` has flags by node.
export function borne(moves, kinds) {
  const count = kinds.isEnd.length;
  const useful = usefulShares(moves, kinds);
  const goods = partOf(moves, ({ head }) => useful[head]);
  const waste = partOf(moves, ({ head }) => 1 - useful[head]);
  const isMaker = kinds.isProcess.map((flag, node) => flag && useful[node] > 0);
  const isCaused = reachedFrom(isMaker, waste, "tail", "head");
  // The waste at a node is a node of its own, `count` further on. Its charges flow back.
  const apart = waste.map((move) => {
    const [tail, head] = [move.tail + (isMaker[move.tail] ? 0 : count), move.head + count];
    return isCaused[move.tail] ? { ...move, tail: head, head: tail } : { ...move, tail, head };
  });
  const resting = atRest(goods.concat(apart), waste.length ? 2 * count : count);
  return resting.map((own) => own.slice(0, count).map((x, node) => x + (own[count + node] ?? 0)));
}

function partOf(moves, shareOf) {
  return moves
    .filter((move) => shareOf(move) > 0)
    .map((move) => {
      const [{ tail, head, quantity, cost, emission }, share] = [move, shareOf(move)];
      if (share === 1) return move;
      return {
        tail,
        head,
        quantity: quantity * share,
        cost: cost * share,
        emission: emission * share,
      };
    });
}

function sumsBy(moves, end, field, count) {
  const sums = new Float64Array(count);
  for (const move of moves) sums[move[end]] += move[field];
  return sums;
}

function usefulShares(moves, { isEnd, isDisposal, isProcess }) {
  const isWanted = isEnd.map((flag, node) => flag && !isDisposal[node]);
  const isUseful = reachedFrom(isWanted, moves, "head", "tail");
  if (moves.every(({ head }) => isUseful[head])) return isUseful;
  const isWhole = isUseful.map((flag, node) => flag && (isWanted[node] || isProcess[node]));
  const leaving = sumsBy(moves, "tail", "quantity", isEnd.length);
  const ways = moves
    .filter(({ tail }) => isUseful[tail] && !isWhole[tail])
    .map(({ tail, head, quantity }) => ({ from: head, to: tail, share: quantity / leaving[tail] }));
  const [shares] = spread(ways, [Float64Array.from(isWhole)]);
  return shares.map((share) => (share > 1 - TRACE ? 1 : share));
}

// Charges rest where no move leads on, and in a circle with no way out.
function atRest(moves, count) {
  const leaving = sumsBy(moves, "tail", "quantity", count);
  const leadsOut = reachedFrom(
    leaving.map((x) => x === 0),
    moves,
    "head",
    "tail",
  );
  const passesOn = (node) => leadsOut[node] && leaving[node] > 0;
  const ways = moves
    .filter(({ tail }) => passesOn(tail))
    .map(({ tail, head, quantity }) => ({ from: tail, to: head, share: quantity / leaving[tail] }));
  const own = RATES.map((rate) => sumsBy(moves, "head", rate, count));
  return spread(ways, own).map((paid) => paid.map((x, node) => (passesOn(node) ? 0 : x)));
}

function groupedBy(items, key, count) {
  const groups = Array.from({ length: count }, () => []);
  for (const item of items) groups[item[key]].push(item);
  return groups;
}

function reachedFrom(starts, moves, from, to) {
  const [reached, leaving] = [Uint8Array.from(starts), groupedBy(moves, from, starts.length)];
  const queue = [...reached.keys()].filter((node) => reached[node]);
  for (const node of queue) {
    for (const move of leaving[node].filter((each) => !reached[each[to]])) {
      reached[move[to]] = 1;
      queue.push(move[to]);
    }
  }
  return reached;
}

// Each node has its own amount, and a share of that of each node from which a way leads to it.
function spread(ways, amounts) {
  const count = amounts[0].length;
  const [leaving, waiting] = [groupedBy(ways, "from", count), new Int32Array(count)];
  for (const { to } of ways) waiting[to]++;
  const inOrder = [...waiting.keys()].filter((node) => !waiting[node]);
  for (const node of inOrder) {
    for (const { to } of leaving[node]) if (!--waiting[to]) inOrder.push(to);
  }
  const inCircles = [...waiting.keys()].filter((node) => waiting[node]);
  return amounts.map((own) => {
    const [totals, unsent] = [own.slice(), own.slice()];
    const send = (node) => {
      const sent = unsent[node];
      unsent[node] = 0;
      for (const { to, share } of leaving[node]) {
        totals[to] += share * sent;
        unsent[to] += share * sent;
      }
    };
    inOrder.forEach(send);
    const isLeft = (node) => Math.abs(unsent[node]) > TRACE * Math.abs(totals[node]);
    for (let round = 0; round < MOST_ROUNDS && inCircles.some(isLeft); round++) {
      inCircles.forEach(send);
    }
    return totals;
  });
}
