// Runs every step on whichever runtime runs this file, and prints a line of JSON for each. An argument picks steps.
const fs = require('node:fs');
const path = require('node:path');
const { killChildren, print } = require('./children');

const STEP_TIMEOUT_MS = 90_000;
const STEPS = {
  ...require('./steps/one-process'),
  ...require('./steps/many-processes'),
  ...require('./steps/maintenance'),
  ...require('./steps/add-ons'),
};

async function failureOf(step, dir) {
  let timer;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`Not done after ${STEP_TIMEOUT_MS} ms.`)), STEP_TIMEOUT_MS);
  });
  try {
    await Promise.race([step(dir), timeout]);
    return undefined;
  } catch (error) {
    return String(error.stack ?? error);
  } finally {
    clearTimeout(timer);
    await killChildren();
  }
}

async function main() {
  for (const [index, [name, step]] of Object.entries(STEPS).entries()) {
    if (!name.includes(process.argv[2] ?? '')) continue;
    // Paths have spaces and accents on users' machines.
    const folder = path.resolve('data', `étape ${index}`);
    fs.mkdirSync(folder, { recursive: true });
    print(JSON.stringify({ step: name, failure: await failureOf(step, path.join(folder, 'store')) }));
  }
  print('finished');
  // A failed step may have left something that keeps the process alive.
  process.exit(0);
}

main();
