// What to do about damage. It depends on the whole folder: who has it open, and what else is in it.
import { bestEffort, codeOf, type DaybookError } from '../../errors';
import { compactCommand, corrupt, problemIn, repairCommand, restoreOrRepair } from '../errors';
import type { Folder } from '../folder';
import { LineReader } from '../format/line-reader';
import { Lock } from '../lock/lock';
import { isSameThread, nameOf } from '../lock/locked';
import { Status } from '../lock/member';
import type { OtherMember } from '../lock/other-members';
import { withFile } from '../platform/files';
import { isEdited } from './edited-lines';
import { adviceOnMixedStores } from './mixed-stores';
import type { Finding } from './reports';

/** A `CORRUPT` error again, with the advice that fits the folder. `mode` is how the caller was opening the store. */
export function withAdvice(folder: Folder, error: unknown, mode: 'read' | 'write'): unknown {
  const problem = codeOf(error) === 'CORRUPT' ? problemIn(error) : undefined;
  const advice = problem && bestEffort(() => adviceOnDamage(folder, [problem], mode));
  return advice ? corrupt(problem.file, problem.line, problem.message, (error as DaybookError).cause, advice) : error;
}

/** For damage that keeps the store from opening. */
export function adviceOnDamage(folder: Folder, findings: Finding[], mode: 'read' | 'write' = 'read'): string {
  return adviceBeforeRepair(folder, findings, mode) ?? adviceOfDoubt(folder, mode, restoreOrRepair(folder.path));
}

/** A way that loses less than a plain repair or a restore would, if there is one. */
export function adviceBeforeRepair(
  folder: Folder,
  findings: Finding[],
  mode: 'read' | 'write' = 'read',
): string | undefined {
  const running = adviceOnRunningStore(folder, mode);
  if (running) return running;
  const advice = adviceOnMixedStores(folder) ?? adviceOnEdits(folder, findings);
  return advice && adviceOfDoubt(folder, mode, advice);
}

/** For a store that a process is known to have open. */
export function adviceOnRunningStore(folder: Folder, mode: 'read' | 'write' = 'read'): string | undefined {
  const user = findUser(folder, mode);
  if (!user?.isSurelyAlive) return undefined;
  return `The store is open in ${user.name}: do not stop it, as its memory may hold the only sound copy. It can write the files anew; should that fail, call db.backup(folder) in it, or run repair, before it stops. Run: ${compactCommand(folder.path)}`;
}

/** For damage in files that opening does not read. */
export function adviceOnHistory(folder: Folder): string {
  const user = findUser(folder, 'read');
  const start = user?.isSurelyAlive ? `The store is open in ${user.name}: do not stop it. ` : '';
  return `${start}Only kept history is damaged. The store has all its data, and needs no restore or repair. The damaged files go once they are older than keepHistoryMs, or with all other history by "compact --drop-history".`;
}

/** A member in another container may be running, or may have been killed long ago. */
function adviceOfDoubt(folder: Folder, mode: 'read' | 'write', otherwise: string): string {
  const user = findUser(folder, mode);
  if (!user) return otherwise;
  return `If ${user.name} still has the store open, do not stop it: "npx daybookdb compact" has it write the files anew from memory. If it has ended: ${otherwise}`;
}

/** A handle that has loaded the store and may write to it. Read-only ones leave no trace. */
function findUser(folder: Folder, mode: 'read' | 'write'): { name: string; isSurelyAlive: boolean } | undefined {
  return bestEffort(() => {
    const { member, others } = new Lock(folder);
    const hasLoaded = ({ record }: OtherMember): boolean => {
      if (!record || record.shared) return record !== undefined;
      // An exclusive writer takes the lock before it loads, and must not take itself for one that has.
      const isCaller = mode === 'write' && isSameThread(record, member.record);
      return !isCaller && (record.status ?? Status.holding) === Status.holding;
    };
    const alive = others.find('.member', (other) => other.liveness === 'alive' && hasLoaded(other));
    const record = (alive ?? others.find('.member', hasLoaded))?.record;
    return record && { name: nameOf(record, member.record), isSurelyAlive: alive !== undefined };
  });
}

function adviceOnEdits(folder: Folder, findings: Finding[]): string | undefined {
  if (folder.keyring.hasKey) return undefined;
  const files = [...new Set(findings.map(({ file }) => file))];
  const linesOf = (file: string): Set<number> =>
    new Set(findings.flatMap((finding) => (finding.file === file && finding.line) || []));
  if (!files.some((file) => bestEffort(() => hasEditedLine(folder, file, linesOf(file))))) return undefined;
  return `Was this line edited? It is valid but for its checksum. If nobody edited it, restore a backup, or run a plain repair. To keep an edit, run: ${repairCommand(folder.path)} --accept-edits`;
}

function hasEditedLine(folder: Folder, path: string, wanted: Set<number>): boolean {
  return withFile(folder.fs.open(path, 'read'), (file) => {
    const lines = new LineReader(file);
    for (let line = lines.next(); line && wanted.size > 0; line = lines.next())
      if (wanted.delete(lines.line) && isEdited(line)) return true;
    return false;
  });
}
