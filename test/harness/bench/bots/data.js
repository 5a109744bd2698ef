// What a chat bot keeps: a document for each member, one wide document with a map of members, and keys.
const { scatter } = require('../datasets');

const GUILDS = 10;
const MOST_XP = 1_000_000;

/** An id of 17 digits, as Discord's are. */
const snowflake = (n) => `7${String(scatter(n)).padStart(10, '0')}${String(n % 1e6).padStart(6, '0')}`;
const guildAt = (n) => snowflake(9e6 + (n % GUILDS));
const xpAt = (n) => (scatter(n + 2e7) % MOST_XP) | 0;
const memberAt = (n) => ({
  _id: snowflake(n),
  guild: guildAt(n),
  name: `user ${n} of many`,
  xp: xpAt(n),
  level: n % 50,
});
/** Each user has ten keys. */
const keyAt = (n) => `u:${Math.floor(n / 10)}:${n % 10}`;

function wideDocument(members) {
  const entries = Array.from({ length: members }, (_, n) => [snowflake(n), { xp: n % 1000, level: n % 50 }]);
  return { _id: 'guild', members: Object.fromEntries(entries) };
}

module.exports = { guildAt, keyAt, memberAt, snowflake, wideDocument, xpAt };
