// Usage: node empty.js [package folder] [store folder]
// Prints the ms of CPU that it took to get an open store. It loads nothing else, so without arguments it is bare Node.
const [folder, dir] = process.argv.slice(2);

async function main() {
  const db = folder && (await require(folder).open(dir));
  const { user, system } = process.cpuUsage();
  if (db && !db.kv.add('key', 1)) throw new Error('The store was not empty.');
  await db?.close();
  console.log((user + system) / 1000);
}

main();
