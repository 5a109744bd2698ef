export default { test: { include: ['timers/vitest.mjs'], globals: true, testTimeout: 20_000 } };
