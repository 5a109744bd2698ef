// The least that a store with the same promises must do: copy documents in and out, and write each change as a line
// with a checksum. It checks nothing, takes no lock, and has the two queries written by hand.
const fs = require('node:fs');
const path = require('node:path');
const { crc32 } = require('node:zlib');

const BATCH = 300;

function copy(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copy);
  const fields = { ...value };
  for (const key in fields) if (typeof fields[key] === 'object') fields[key] = copy(fields[key]);
  return fields;
}

exports.floor = {
  survives: 'kill -9',
  copies: true,
  open(dir, { unique, counter, ranked }) {
    const file = path.join(dir, 'log.jsonl');
    const descriptor = fs.openSync(file, 'a');
    const docs = new Map();
    const bytes = fs.readFileSync(file);
    for (let start = 0, end; start < bytes.length; start = end + 1) {
      end = bytes.indexOf(10, start);
      const body = bytes.subarray(start + 8, end);
      if (crc32(body) !== parseInt(bytes.toString('latin1', start, start + 8), 16))
        throw new Error('A line is damaged.');
      for (const doc of JSON.parse(body.toString())) docs.set(doc._id, doc);
    }
    const append = (value) => {
      const text = JSON.stringify(value);
      fs.writeSync(descriptor, `${crc32(text).toString(16).padStart(8, '0')}${text}\n`);
    };
    const put = (given) => {
      const copies = given.map(copy);
      append(copies);
      for (const doc of copies) docs.set(doc._id, doc);
    };
    let byUnique, byRank, ranks;
    return {
      insertMany(all) {
        for (let i = 0; i < all.length; i += BATCH) put(all.slice(i, i + BATCH));
        fs.fdatasyncSync(descriptor);
      },
      insert: (doc) => put([doc]),
      update(id, value) {
        const doc = { ...docs.get(id), [counter]: value };
        append([id, counter, value]);
        docs.set(id, doc);
        return copy(doc);
      },
      get: (id) => copy(docs.get(id)),
      createIndexes() {
        byUnique = new Map(Array.from(docs.values(), (doc) => [doc[unique], doc]));
        byRank = [...docs.values()].sort((a, b) => a[ranked.field] - b[ranked.field]);
        ranks = byRank.map((doc) => doc[ranked.field]);
      },
      findUnique: (value) => copy(byUnique.get(value)),
      topTen(below) {
        let [low, high] = [0, ranks.length];
        while (low < high) {
          const middle = (low + high) >>> 1;
          if (ranks[middle] < below) low = middle + 1;
          else high = middle;
        }
        return byRank
          .slice(Math.max(0, low - 10), low)
          .reverse()
          .map(copy);
      },
      close: () => fs.closeSync(descriptor),
    };
  },
};
