/** A seeded source of chance: the same seed gives the same run. */
class Random {
  #state;

  constructor(seed) {
    this.#state = seed | 0;
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit) {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let x = this.#state;
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return Math.floor((((x ^ (x >>> 16)) >>> 0) / 2 ** 32) * limit);
  }

  chance(probability) {
    return this.below(1e6) < probability * 1e6;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  split() {
    return new Random(this.below(2 ** 32));
  }
}

module.exports = { Random };
