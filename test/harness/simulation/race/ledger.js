const assert = require('node:assert');

/** What the racers were told of their writes. Each write reads the count of writes, and stores it as its `place`. */
class Ledger {
  /** The ids of acknowledged writes, by place. A gap is a write whose process never heard the outcome. */
  #acknowledged = [];
  #refused = new Set();
  /** How many writes were promised to survive a power cut. */
  #durable = 0;

  get length() {
    return this.#acknowledged.length;
  }

  acknowledge(id, place) {
    const other = this.#acknowledged[place];
    assert(other === undefined, `Two holders: ${other} and ${id} were both acknowledged as write ${place}.`);
    this.#acknowledged[place] = id;
  }

  refuse(id) {
    this.#refused.add(id);
  }

  promise(count) {
    this.#durable = Math.max(this.#durable, count);
  }

  /** Throws unless a store holds what it must after a `cut` or a `kill`. */
  check(db, kind) {
    const writes = db.collection('writes').find();
    const needed = kind === 'cut' ? this.#durable : this.length;
    assert(writes.length >= needed, `A lost write: ${writes.length} are there, and ${needed} must be.`);
    assert.strictEqual(db.kv.get('writes', 0), writes.length);
    for (const [index, { _id, place }] of writes.entries()) {
      const expected = this.#acknowledged[index] ?? _id;
      assert(place === index && _id === expected, `A lost write: ${_id} is where ${expected} should be.`);
      assert(!this.#refused.has(_id), `${_id} is there, though its write threw.`);
    }
  }
}

module.exports = { Ledger };
