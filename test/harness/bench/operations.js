// One store on one dataset. `fill` runs in one process and `use` in the next, so that opening starts cold.
const assert = require('node:assert');
const { DATASETS, predicateOf, scatter } = require('./datasets');
const { serveJob } = require('./harness');
const { scaled } = require('./scale');
const STORES = require('./stores');
const { inputs, longestStall, timeEach, timeOnce, untilQuiet } = require('./timing');

const MOST_READS = scaled(200_000);
const MOST_WRITES = scaled(50_000);

/** With buffers, where a store may keep what it has not parsed. A dead one is counted until the second collection. */
function heapBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function assertSame(found, expected) {
  // LokiJS adds two fields of its own.
  assert.deepEqual(
    Object.fromEntries(Object.entries(found).filter(([key]) => key !== '$loki' && key !== 'meta')),
    expected,
  );
}

async function fill(adapter, dir, dataset) {
  const all = inputs(dataset.size, dataset.documentAt);
  const store = await adapter.open(dir, dataset);
  globalThis.gc();
  const { ms } = await timeOnce(() => store.insertMany(all));
  // The others' files hold each document once already.
  if (adapter.compactsAfterFill) await store.compact();
  await store.close();
  return { insertMany: ms };
}

async function use(adapter, dir, dataset) {
  const { size, documentAt, unique, counter, ranked } = dataset;
  const first = documentAt(size >> 1);
  await adapter.load?.();
  const heapBefore = heapBytes();
  let store;
  const opened = await timeOnce(async () => {
    store = await adapter.open(dir, dataset);
    return store.get(first._id);
  });
  assertSame(opened.result, first);
  // Whatever a store does in the background after opening must not fall into the other rows.
  await untilQuiet();
  const results = { open: opened.ms, heap: (heapBytes() - heapBefore) / 1e6 };
  const someone = (n) => documentAt(scatter(n + 5e7) % size);
  const ids = inputs(MOST_READS, (n) => someone(n)._id);

  const gets = await timeEach(ids, store.get);
  assertSame(gets.last, someone(gets.count - 1));
  results.get = gets.us;

  if (store.scan) {
    // The first scan after a forced collection can take up all the time by itself.
    const scans = await timeEach(ids.slice(0, 100), store.scan, store.scan);
    const matches = predicateOf(dataset.scan);
    let expected = 0;
    for (let n = 0; n < size; n++) if (matches(documentAt(n))) expected++;
    assert(expected > 0 && scans.last.length === expected && scans.last.every(matches));
    results.scan = scans.us / 1000;
  }

  const inserts = await timeEach(
    inputs(MOST_WRITES, (n) => documentAt(size + n)),
    store.insert,
  );
  assertSame(await store.get(inserts.input._id), documentAt(size + inserts.count - 1));
  results.insert = inserts.us;

  if (store.update) {
    const updates = await timeEach(ids.slice(0, MOST_WRITES), (id, n) => store.update(id, 1000 + n));
    assert.equal((await store.get(updates.input))[counter], 999 + updates.count);
    results.update = updates.us;
  }

  if (store.compact) results.stall = await longestStall(store.compact);

  if (store.createIndexes) {
    results.index = (
      await timeOnce(async () => {
        await store.createIndexes();
        // A store may put off building an index until its first use.
        await store.findUnique(first[unique]);
        return store.topTen(ranked.belowAt(0));
      })
    ).ms;
    const finds = await timeEach(
      inputs(MOST_READS, (n) => someone(n)[unique]),
      store.findUnique,
    );
    assert.equal(finds.last._id, someone(finds.count - 1)._id);
    const tops = await timeEach(inputs(MOST_READS, ranked.belowAt), store.topTen);
    const values = Array.from({ length: size + inserts.count }, (_, n) => documentAt(n)[ranked.field]);
    const best = Float64Array.from(values.filter((value) => value < tops.input))
      .sort()
      .slice(-10)
      .reverse();
    assert.deepEqual(
      tops.last.map((doc) => doc[ranked.field]),
      [...best],
    );
    Object.assign(results, { unique: finds.us, top: tops.us });
  }
  await store.close();
  return results;
}

serveJob(({ step, store, dir, dataset }) => ({ fill, use })[step](STORES[store], dir, DATASETS[dataset]()));
