// A process that ends a test server and removes its folder once the test is done with it, or has died.
// Each line of its input is the id of the server's process, or 0 when none is running.
const fs = require('node:fs');
const readline = require('node:readline');

const folder = process.argv[2];
let pid = 0;

function signal(name) {
  try {
    return pid !== 0 && process.kill(pid, name);
  } catch {
    return false;
  }
}

function removeOnceEnded(deadline) {
  if (signal(0) && Date.now() < deadline) setTimeout(removeOnceEnded, 50, deadline);
  else fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

readline
  .createInterface({ input: process.stdin })
  .on('line', (line) => {
    pid = Number(line);
  })
  .on('close', () => {
    signal('SIGQUIT');
    removeOnceEnded(Date.now() + 5000);
  });
