// Choices that follow from a seed.
const { createHash } = require('node:crypto');

function createRandom(seed) {
  let drawn = 0;
  const fraction = () => createHash('sha256').update(`${seed}/${drawn++}`).digest().readUInt32BE() / 2 ** 32;
  const between = (low, high) => low + Math.floor(fraction() * (high - low + 1));
  return {
    between,
    chance: (probability) => fraction() < probability,
    pick: (items) => items[between(0, items.length - 1)],
    shuffle: (items) =>
      items
        .map((item) => [fraction(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}

/** `{ a: 2, b: 1 }` gives `['a', 'a', 'b']`. */
function repeatByWeight(weights) {
  return Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name));
}

module.exports = { createRandom, repeatByWeight };
