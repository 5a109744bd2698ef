// The data of the fault run: numbered entries, each of which names the call that wrote it and the call before.
// A call's id is used once, so the last entry stands for a whole history, and a mix of two breaks a link.
const LARGE_BYTES = 1_300_000;

const largeText = (call) => call.padEnd(LARGE_BYTES, `${call} `);

class Ledger {
  #checkedUpTo = 0;

  constructor(db) {
    this.db = db;
    this.entries = db.collection('entries');
    this.meta = db.collection('meta');
  }

  /** Returns `{ length, last }`, with `flaw` if the content is no whole history. Checks the links that are new. */
  view({ whole = false } = {}) {
    const { length, last } = this.meta.get('head') ?? { length: 0, last: null };
    const from = whole ? 1 : Math.max(1, Math.min(this.#checkedUpTo, length) - 2);
    this.#checkedUpTo = length;
    return { length, last, flaw: this.#findFlaw(from, length, last) };
  }

  append(call, { length, last }, isLarge) {
    this.entries.insert({ _id: length + 1, call, previous: last });
    this.#put({ _id: 'head', length: length + 1, last: call });
    if (isLarge) this.#put({ _id: 'large', call, text: largeText(call) });
    else if (length % 16 === 0 && this.meta.get('large')) this.meta.remove('large');
  }

  /** The ids of the calls that wrote, in order. */
  calls() {
    return this.entries.find({}, { sort: { _id: 1 } }).map(({ call }) => call);
  }

  #put(document) {
    if (this.meta.get(document._id)) this.meta.remove(document._id);
    this.meta.insert(document);
  }

  #findFlaw(from, length, last) {
    const count = this.entries.count();
    if (count !== length) return `it has ${count} entries, and its head counts ${length}`;
    let previous = from === 1 ? null : this.entries.get(from - 1)?.call;
    for (let number = from; number <= length; number++) {
      const entry = this.entries.get(number);
      if (entry?.previous !== previous) return `entry ${number} was written after ${entry?.previous}, not ${previous}`;
      previous = entry.call;
    }
    if (previous !== last) return `its last entry is by ${previous}, and its head by ${last}`;
    const large = this.meta.get('large');
    if (large?.call === last && large.text !== largeText(last)) return 'its large document is damaged';
    return undefined;
  }
}

module.exports = { Ledger };
