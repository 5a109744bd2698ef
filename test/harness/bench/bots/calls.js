// Times a bot's calls on one store, in µs, and checks the last result of each against plain code.
const assert = require('node:assert');
const { scatter } = require('../datasets');
const { serveJob } = require('../harness');
const { scaled } = require('../scale');
const { inputs, timeEach } = require('../timing');
const { keyAt, memberAt, snowflake, wideDocument } = require('./data');
const STORES = require('./stores');

const WIDE_MEMBERS = scaled(10_000);
const CALLS = scaled(100_000);

async function measure({ store: name, dir, size, rows }) {
  const members = inputs(size, memberAt);
  const [wide] = inputs(1, () => wideDocument(WIDE_MEMBERS));
  const store = await STORES[name](dir, { members, keys: inputs(size, keyAt), wide });
  const someone = (n) => scatter(n + 5e7) % size;
  const results = {};
  async function time(row, inputAt, check) {
    if (rows && !rows.includes(row)) return;
    const given = inputs(CALLS, inputAt);
    // The untimed call also puts an index in order.
    const timed = await timeEach(given, store[row], () => store[row](given[0]));
    check(timed.last, timed.input, [given[0], ...given.slice(0, timed.count)]);
    results[row] = timed.us;
  }

  const wideId = (n) => snowflake(scatter(n) % WIDE_MEMBERS);
  const afterIncrements = (xp, id, ids) => {
    for (const each of ids) wide.members[each].xp++;
    assert.equal(xp ?? store.getWide(id), wide.members[id].xp);
  };
  for (const row of ['incWide', 'incWideSelect', 'changeWide']) await time(row, wideId, afterIncrements);
  await time('getWide', wideId, (xp, id) => assert.equal(xp, wide.members[id].xp));

  const member = (n) => memberAt(someone(n));
  const above = ({ xp }) => members.filter((other) => other.xp > xp);
  await time('rank', member, (count, me) => assert.equal(count, above(me).length));
  await time('guildRank', member, (count, me) =>
    assert.equal(count, above(me).filter(({ guild }) => guild === me.guild).length),
  );
  await time(
    'page',
    (n) => Math.floor(size * 0.45) + (scatter(n) % (size / 10)),
    (page, skip) => {
      const best = Int32Array.from(members, ({ xp }) => xp)
        .sort()
        .reverse();
      assert.deepEqual(
        page.map(({ xp }) => xp),
        [...best.subarray(skip, skip + 10)],
      );
    },
  );
  await time(
    'regexPrefix',
    (n) => `user ${someone(n)} `,
    (found, prefix) =>
      assert.deepEqual(
        found,
        members.filter((each) => each.name.startsWith(prefix)),
      ),
  );
  await time(
    'keyPrefix',
    (n) => keyAt(someone(n)).slice(0, -1),
    (keys, prefix) =>
      assert.deepEqual(
        keys,
        Array.from({ length: 10 }, (_, n) => prefix + n),
      ),
  );
  await time(
    'sumByGroup',
    () => 0,
    (groups) => {
      const sums = {};
      for (const { guild, level } of members) sums[guild] = (sums[guild] ?? 0) + level;
      assert.deepEqual(Object.fromEntries(groups.map(({ key, total }) => [key, total])), sums);
    },
  );
  await time(
    'incIndexed',
    (n) => member(n)._id,
    (document, id, ids) =>
      assert.equal(
        document.xp,
        members.find(({ _id }) => _id === id).xp + 7 * ids.filter((each) => each === id).length,
      ),
  );
  await store.close();
  return results;
}

serveJob(measure);
