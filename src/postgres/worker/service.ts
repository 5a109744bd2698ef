// Answers a handle's calls. Each of the three connections does one thing at a time, in the order asked.
import type { Service } from '../protocol';
import { queue } from './queue';
import { Reader } from './reader';
import type { Server } from './server';
import { openStore } from './setup';
import { Snapshots } from './snapshots';
import { WriteLock } from './write-lock';

export function createService(server: Server, signals: Int32Array): Service {
  const { address } = server;
  const [reading, writing, uploading] = [queue(), queue(), queue()];
  const reader = new Reader(server);
  const read: Service['read'] = (after) => reading(() => reader.read(after));
  const writeLock = new WriteLock({ server, signals, read });
  const snapshots = new Snapshots(server);
  return {
    open: async (fresh) => ({ address, ...(await openStore(server, fresh)) }),
    read,
    measure: () => reading(() => reader.measure()),
    readBlock: (snapshot, block) => reading(() => reader.readBlock(snapshot, block)),
    ask: (turn, after, insists) => writing(() => writeLock.ask(turn, after, insists)),
    confirm: (tip) => writing(() => writeLock.confirm(tip)),
    append: (commit) => writing(() => writeLock.append(commit)),
    release: () => writing(() => writeLock.release()),
    lockSnapshots: (waits) => uploading(() => snapshots.lock(waits)),
    beginSnapshot: (at) => uploading(() => snapshots.begin(at)),
    beginStore: (head, replaces) =>
      uploading(async () => ({ address, replaced: await snapshots.beginStore(head, replaces) })),
    putBlock: (block, data) => uploading(() => snapshots.put(block, data)),
    endSnapshot: () => uploading(() => snapshots.end()),
    dropSnapshot: () => uploading(() => snapshots.drop()),
    trim: () => uploading(() => snapshots.trim()),
    close: () => Promise.resolve(server.close()),
  };
}
