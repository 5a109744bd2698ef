// The tests that Jest skips on Windows, each named by a part of its title.
const POSIX_ONLY = [
  // Windows has no signal that a child can catch, and none that stops it.
  'on SIGTERM it stops accepting',
  'after SIGTERM no connection is kept alive',
  'beside an exclusive owner it serves read-only',
  'a job that still waits at shutdown is written',
  'outlive a killed one, and free the store on SIGTERM',
  'the service finishes a request and frees the store',
  'even when it is stopped, and writes on',
  'compact names a stopped owner',
  'Ctrl-C leaves no plain text',
  'a member that is stopped in the middle of its compaction',

  // A process that kills itself there ends with a code, not a signal.
  'shared false, killed',
  'shared true, killed',
  'the temp file of a killed compaction',

  // It has no modes and owners of this kind.
  'new files are 0600 in a 0700 folder',
  'a mode and owner that the user set',
  'keeps the text in a private file',

  // These need sh, ulimit or a #! line.
  'the curl examples, run in order',
  'under a real file-size limit',
  'the built file runs by itself',

  // Its file names cannot hold control characters.
  'escapes control characters in names and paths',
];

const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

module.exports = { ALL_BUT_POSIX_ONLY: `^(?![^]*(?:${POSIX_ONLY.map(literal).join('|')}))` };
