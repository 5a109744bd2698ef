// The least that a store of this design must do: JSON.stringify, writeSync and Map.set.
const fs = require('node:fs');
const path = require('node:path');

exports.floor = {
  survives: 'kill -9',
  copies: false,
  open(dir) {
    const file = path.join(dir, 'log.jsonl');
    const descriptor = fs.openSync(file, 'a');
    const docs = new Map();
    for (const line of fs.readFileSync(file, 'utf8').split('\n')) {
      const doc = line && JSON.parse(line);
      if (doc) docs.set(doc._id, doc);
    }
    const insert = (doc) => {
      fs.writeSync(descriptor, `${JSON.stringify(doc)}\n`);
      docs.set(doc._id, doc);
    };
    return {
      insertMany(all) {
        all.forEach(insert);
        fs.fdatasyncSync(descriptor);
      },
      insert,
      get: (id) => docs.get(id),
      close: () => fs.closeSync(descriptor),
    };
  },
};
