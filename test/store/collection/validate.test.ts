import { z } from 'zod';
import { openMemory } from '../../../src';
import { thrownBy } from '../../harness/support/stores';

const GUILD = z.strictObject({ cooldown: z.number(), xp: z.number().max(10) });

/** Documents that were stored before the options were given. */
function stored(documents, options) {
  const warnings = [];
  const db = openMemory({ logger: { warn: (text) => warnings.push(text) } });
  db.collection('guilds').insertMany(documents);
  return { db, warnings, guilds: db.collection('guilds', options) };
}

const twoGuilds = (schema) =>
  stored(
    [
      { _id: 'good', cooldown: 1, xp: 0 },
      { _id: 'bad', cooldown: 'ten', xp: 0 },
    ],
    { schema },
  );

describe('validate', () => {
  test.each([
    ['a Standard Schema', GUILD, 'cooldown'],
    ['a function that throws', (guild) => GUILD.loose().parse(guild), 'cooldown'],
    ['a predicate', (guild) => typeof guild.cooldown === 'number', ''],
  ])('finds what %s refuses', async (_, schema, path) => {
    const failures = [{ id: 'bad', issues: [{ path, message: expect.any(String) }] }];
    expect(await twoGuilds(schema).guilds.validate()).toEqual({ checked: 2, failures });
  });

  test('stops at its limit, and checks nothing without a schema', async () => {
    const many = Array.from({ length: 150 }, () => ({}));
    const { db, guilds } = stored(many, { schema: () => false });
    expect((await guilds.validate()).failures).toHaveLength(100);
    expect((await guilds.validate({ limit: 2 })).checked).toBe(2);
    expect((await guilds.validate({ limit: Infinity })).failures).toHaveLength(150);
    await expect(guilds.validate({ limit: 0 })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(await db.collection('guilds', { schema: null }).validate()).toEqual({ checked: 0, failures: [] });
  });

  test('writes nothing, also if the schema does', async () => {
    const { db, guilds } = stored([{}], { schema: z.object({ n: z.number().default(() => db.nextSequence('n')) }) });
    expect(await guilds.validate()).toEqual({ checked: 1, failures: [] });
    expect([db.seq, db.sequences()]).toEqual([1, {}]);
  });

  test('yields, and sees the writes made meanwhile', async () => {
    const slowly = (guild) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 8);
      return guild.ok === true;
    };
    const { guilds } = stored([{ _id: 1 }, { _id: 2 }, { _id: 3 }], { schema: slowly });
    const validating = guilds.validate();
    guilds.update(2, { ok: true });
    guilds.remove(3);
    expect(await validating).toMatchObject({ checked: 2, failures: [{ id: 1 }] });
  });
});

test('an error blames the stored value only if the write left it alone, and it was refused before', () => {
  const { guilds } = twoGuilds(GUILD.refine(({ cooldown, xp }) => xp <= cooldown, { path: ['cooldown'] }));
  const messageOf = (id, change) => thrownBy(() => guilds.update(id, change)).message;
  expect(messageOf('bad', { $inc: { xp: 1 } })).toMatch(/stored value of "cooldown" is at fault.*validate\(\)/);
  expect(messageOf('bad', { cooldown: 'eleven' })).not.toContain('at fault');
  expect(messageOf('good', { xp: 2 })).not.toContain('at fault');
  expect(guilds.update('bad', { cooldown: 10 }).cooldown).toBe(10);
});

test('a stripped field is warned of at any depth, if it was stored and the write kept it', () => {
  const schema = z.object({ xp: z.number(), tags: z.array(z.object({})) });
  const documents = [
    { _id: 1, xp: 0, tags: [], old: true },
    { _id: 2, xp: 0, tags: [{ name: 'a' }] },
  ];
  const { guilds, warnings } = stored(documents, { schema });
  guilds.update(1, { $unset: { old: true }, $set: { stray: 1 } });
  expect(warnings).toEqual([]);
  guilds.update(2, { xp: 1 });
  expect(warnings).toEqual([expect.stringContaining('The stored field "tags.0.name"')]);
});
