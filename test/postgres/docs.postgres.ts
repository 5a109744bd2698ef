import { blocksOf, PAGES } from '../system/docs/pages';
import { needsDatabase, run } from '../system/docs/run-block';
import { newDatabase } from '../harness/postgres/stores';

const BLOCKS = PAGES.flatMap(blocksOf).filter(needsDatabase);

test.each(BLOCKS.map((block) => [block.name, block]))('%s runs and gives what it shows', async (_, block) => {
  expect(await run(block, { DATABASE_URL: await newDatabase() })).toBe('');
});
