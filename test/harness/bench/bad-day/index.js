// What it costs to see trouble, to keep history and to undo.
const PARTS = [require('./health'), require('./history-cost'), require('./revert')];

async function measure() {
  const rows = [];
  for (const part of PARTS) rows.push(...(await part.measure()));
  return rows;
}

module.exports = { measure };
