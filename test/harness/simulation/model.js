const EMPTY = { accounts: [], notes: [], total: 0 };
/** More than a line of a journal or a block of a snapshot holds. */
const LONG_TEXT = 'long '.repeat(13_200);

/** What one store may hold, kept in plain arrays by code that shares nothing with the store. */
class Model {
  /** The content after each commit, from 0 on. The last may be a commit that has not returned. */
  states = [EMPTY];
  /** The last commit that returned, and the last that was promised to survive a power cut. */
  returned = 0;
  durable = 0;
  /** How many side files of cut bytes have been reported. */
  sideFiles = 0;
  /** Whether every commit from 1 on can still be opened with `at`. */
  keepsHistory = false;
  /** A scenario's own check of a session's files after a crash. */
  checkFiles;
  /** The model of the store that a restore has set aside. */
  setAside;
  /** Whether the backup, restore or rekey that made this store has returned. */
  isInstalled = false;
  /**
   * Set from when an outside hand changes the files until the store has saved itself. Meanwhile a crash leaves no
   * commit older than `seq`, or else, if the files may be `damaged`, a store that refuses to open.
   */
  tampered;
  /** Whether that has ever happened, which gives the store a reason to set files aside. */
  wasTampered = false;

  constructor(key) {
    this.key = key;
  }

  /** The model of a backup or a restore of commit `seq`. */
  imageAt(seq) {
    const states = this.states.slice(0, seq + 1);
    return Object.assign(new Model(this.key), { states, returned: seq, durable: seq });
  }

  copy() {
    return Object.assign(new Model(), this, { states: [...this.states] });
  }

  afterCrash(kind) {
    const copy = this.copy();
    if (kind === 'cut') Object.assign(copy, { returned: this.durable, setAside: this.setAside?.afterCrash(kind) });
    return copy;
  }

  promise(seq) {
    this.durable = Math.max(this.durable, seq);
  }

  holds(db, seq = db.seq) {
    const [accounts, notes] = ['accounts', 'notes'].map((name) => db.collection(name).find());
    return JSON.stringify({ accounts, notes, total: db.kv.get('total', 0) }) === JSON.stringify(this.states[seq]);
  }

  allows(db) {
    return db.seq >= (this.tampered?.seq ?? this.returned) && this.holds(db);
  }

  /** Makes one random commit in both the store and the model. An increment in each shows one applied twice. */
  commit(db, random, large) {
    const before = this.states.at(-1);
    const state = { accounts: [...before.accounts], notes: [...before.notes], total: before.total + 1 };
    const edits = Array.from({ length: random.below(3) }, () => edit(state, random, 'n'.repeat(random.below(120))));
    if (large) edits.push(putNote(state, 0, LONG_TEXT + state.total));
    this.states.push(state);
    try {
      db.transaction(() => {
        for (const apply of edits) apply(db);
        db.kv.increment('total');
      });
    } catch (error) {
      if (!error.maybeCommitted) this.states.pop();
      throw error;
    }
    this.returned++;
  }
}

function put(list, document) {
  const at = list.findIndex(({ _id }) => _id === document._id);
  list[at < 0 ? list.length : at] = document;
}

function putNote(state, _id, text) {
  put(state.notes, { _id, text });
  return (db) => db.collection('notes').replace(_id, { text }, { upsert: true });
}

/** Changes `state`, and returns how to make the same change in a store. */
function edit(state, random, text) {
  const _id = random.below(4);
  const kind = random.below(3);
  if (kind === 0) return putNote(state, _id, text);
  if (kind === 1) {
    state.notes = state.notes.filter((note) => note._id !== _id);
    return (db) => db.collection('notes').remove(_id);
  }
  put(state.accounts, { _id, balance: (state.accounts.find((account) => account._id === _id)?.balance ?? 0) + 5 });
  return (db) => db.collection('accounts').update(_id, { $inc: { balance: 5 } }, { upsert: true });
}

module.exports = { Model };
