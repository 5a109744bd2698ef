const scenarios = require('./scenarios');

jest.setTimeout(20_000);
beforeEach(() => jest.useFakeTimers());

for (const [name, scenario] of Object.entries(scenarios)) test(name, () => scenario(() => jest.runAllTimers()));
