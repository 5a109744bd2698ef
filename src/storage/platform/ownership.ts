// What to do about a file that the system will not let this process use.
import { accessSync, constants, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { bestEffort, quote } from '../../errors';

/** Advice for a refused call on `refused`, during work on `place`: a store's folder, or one of its files. */
export function permissionAdvice(place: string, refused = place): string {
  const folder = bestEffort(() => statSync(place).isFile()) ? dirname(place) : place;
  const reading = isReadable(folder) ? ' To read only, open with readOnly: true.' : '';
  const blocker = nearestVisible(refused);
  const me = process.geteuid?.();
  if (!blocker || me === undefined || blocker.uid === me) return `Check the permissions.${reading}`;
  const [owner, user] = [userName(blocker.uid), userName(me)];
  const facts = `${quote(blocker.path, Infinity)} belongs to user ${owner}, and this process runs as user ${user}.`;
  // A folder above the store holds other things too, so it is never the one to give away.
  if (!(blocker.path + sep).startsWith(folder + sep))
    return `${facts} Run it as ${owner}, or use a folder that ${user} may enter and write to.`;
  const chown = `sudo chown -R ${user} '${folder.replaceAll("'", "'\\''")}'`;
  return `${facts}${reading} Run it as ${owner}; or, if the whole folder is meant for ${user}, run: ${chown}`;
}

/** The path itself or, when it is absent or out of reach, the closest folder above it. */
function nearestVisible(path: string): { path: string; uid: number } | undefined {
  const stats = bestEffort(() => statSync(path));
  if (stats) return { path, uid: stats.uid };
  return dirname(path) === path ? undefined : nearestVisible(dirname(path));
}

function isReadable(folder: string): boolean {
  const check = (): boolean => {
    const files = readdirSync(folder).filter((name) => name.endsWith('.jsonl'));
    for (const name of files) accessSync(join(folder, name), constants.R_OK);
    return files.length > 0;
  };
  return bestEffort(check) ?? false;
}

/** Node has no call for another user's name. `chown` takes the number as well. */
function userName(uid: number): string {
  const users = bestEffort(() => readFileSync('/etc/passwd', 'utf8')) ?? '';
  return new RegExp(`^([\\w.-]+):[^:\\n]*:${uid}:`, 'm').exec(users)?.[1] ?? String(uid);
}
