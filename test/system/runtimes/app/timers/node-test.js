const { test } = require('node:test');
const scenarios = require('./scenarios');

for (const [name, scenario] of Object.entries(scenarios)) {
  test(name, { timeout: 20_000 }, ({ mock }) => {
    mock.timers.enable();
    return scenario(() => mock.timers.runAll());
  });
}
