// Decides which files in a damaged folder belong to the store, and how to decode each.
import { bestEffort, DaybookError, ignoring } from '../../errors';
import { quotePath } from '../errors';
import type { Folder, Listing } from '../folder';
import { parseHeader, type Header } from '../format/header';
import { LineReader } from '../format/line-reader';
import { withoutReturn } from '../format/line-splitter';
import { plainCodec, RECORD_START, type Codec } from '../format/record';
import type { DataFile } from '../format/record-reader';
import { withFile } from '../platform/files';
import type { Task } from '../platform/task';
import type { Finding } from './reports';

const MAX_HEADER_BYTES = 1024;
const ENVELOPE_OR_CIPHER = /\{"crc":"[0-9a-f]{8}","(?:nonce":"|daybookdb":.*"cipher":)/;

/** A file of the store, and how to read it. */
export interface SalvageFile extends DataFile {
  header: Header | undefined;
  codec: Codec;
  /** Set if the codec also reads lines whose checksum is wrong. */
  acceptsEdits?: true;
}

type Candidate = DataFile & { header: Header | undefined };

/** The files that belong to the store, oldest first. Throws `WRONG_KEY` when the key opens none. */
export function* findSalvageFiles(folder: Folder, listing: Listing, findings: Finding[]): Task<SalvageFile[]> {
  const files = [...listing.snapshots, ...listing.journals].map((file) => ({
    ...file,
    header: headerOf(folder, file),
  }));
  const owner = yield* electOwner(folder, files);
  const sources: SalvageFile[] = [];
  // A file under its own name goes before a copy of it under another.
  for (const file of files.sort((a, b) => Number(isMisnamed(a)) - Number(isMisnamed(b)))) {
    const { path, header } = file;
    const found = (message: string): number => findings.push({ file: path, line: 1, message });
    if (header && owner && header.store !== owner.store) {
      found('belongs to another store');
      continue;
    }
    if (!header) found('is not a sound header');
    if (isMisnamed(file)) found('is the header of another file');
    const [kind, generation] = [header?.daybookdb ?? file.kind, header?.generation ?? file.generation];
    if (sources.some((each) => each.kind === kind && each.generation === generation)) continue;
    const cipher = owner && folder.keyring.cipherFor({ store: owner.store, daybookdb: kind, generation });
    sources.push({ kind, generation, path, header, codec: cipher ?? plainCodec });
  }
  return sources.sort((a, b) => a.generation - b.generation);
}

/** The store's id, which the keys of its side files depend on. */
export function storeOf(sources: SalvageFile[]): string {
  return sources.find(({ header }) => header)?.header?.store ?? '';
}

function isMisnamed({ header, kind, generation }: Candidate): boolean {
  return header !== undefined && (header.daybookdb !== kind || header.generation !== generation);
}

/** Of the stores that have files here and that the key opens, the one with the most files, and then the most bytes. */
function* electOwner(folder: Folder, files: Candidate[]): Task<Header | undefined> {
  const ranked = files.flatMap(({ header, path }) => {
    if (!header) return [];
    const own = files.filter((file) => file.header?.store === header.store);
    const bytes = own.reduce((sum, file) => sum + (folder.fs.stat(file.path)?.size ?? 0), 0);
    return [{ header, path, count: own.length, bytes }];
  });
  let refusal: DaybookError | undefined;
  for (const { header, path } of ranked.sort((a, b) => b.count - a.count || b.bytes - a.bytes)) {
    // The key only breaks ties. Otherwise a wrong key could pick another store's single stray file as the store.
    if (refusal && files.filter((file) => file.header?.store === header.store).length < ranked[0].count) break;
    try {
      yield* folder.keyring.prepare(header, path);
      folder.keyring.open(header, path);
      return header;
    } catch (error) {
      if (!(error instanceof DaybookError)) throw error;
      refusal ??= error;
    }
  }
  if (refusal) throw refusal;
  return undefined;
}

/** Without a header there is no salt, and nothing can be decrypted. An empty store must not be reported as repaired. */
export function refuseUnreadable(folder: Folder, sources: SalvageFile[]): void {
  if (sources.some(({ header }) => header)) return;
  if (!folder.keyring.hasKey && !looksEncrypted(folder)) return;
  const message = `No file in ${quotePath(folder.path)} has a readable header, which decrypting needs. If a process has the store open, do not stop it: "npx daybookdb compact" has it write the files anew. Otherwise restore a backup; if the store is not encrypted, give no key.`;
  throw new DaybookError('CORRUPT', message, { file: folder.path });
}

/** Needs no key, and no sound header. */
export function looksEncrypted(folder: Folder): boolean {
  const { snapshots, journals, cuts } = folder.list();
  return [...snapshots, ...journals, ...cuts].some((file) =>
    ENVELOPE_OR_CIPHER.test(bestEffort(() => startOf(folder, file).toString('latin1')) ?? ''),
  );
}

function startOf(folder: Folder, { path }: { path: string }): Buffer {
  const bytes = Buffer.alloc(MAX_HEADER_BYTES);
  const count = withFile(folder.fs.open(path, 'read'), (file) => file.read(bytes, 0));
  return bytes.subarray(0, count);
}

function headerOf(folder: Folder, file: DataFile): Header | undefined {
  return withFile(folder.fs.open(file.path, 'read'), (opened) => {
    const lines = new LineReader(opened);
    const headerIn = (line: Buffer | undefined): Header | undefined =>
      ignoring(['CORRUPT'], () => parseHeader(line, file.path));
    // It is on the second line if the first two were swapped, or one was put above it.
    return headerIn(lines.next()) ?? headerIn(lines.next()) ?? headerIn(mend(startOf(folder, file)));
  });
}

/** A header is short enough for its CRC to tell which one byte was changed, and it may hold the only copy of the salt. */
function mend(start: Buffer): Buffer | undefined {
  const next = start.indexOf(RECORD_START, 1);
  const end = (next < 0 ? start.length : next) - 1;
  const line = withoutReturn(start.subarray(0, end));
  if (plainCodec.open(line)) return line;
  for (let at = 0; at < line.length; at++) {
    const original = line[at];
    for (line[at] = 32; line[at] < 127; line[at]++) if (plainCodec.open(line)) return line;
    line[at] = original;
  }
  return undefined;
}
