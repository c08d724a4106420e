import { toHex } from "../../model/ids.ts";
import { LIMITS } from "../../model/limits.ts";
import { isObject } from "../commands.ts";

// The frame of a backup: blocks of lines, each followed by a checksum that also covers the checksum before it. So a
// block can be verified as it is read, and none can be changed, moved or left out. docs/backups.md has the format.

const FORMAT = 1;

const HEADER_START = '{"type":"backup",';
const CHECKSUM_START = '{"type":"checksum",';
const END = '{"type":"end"}\n';

/** The sections that are not a partition's, which has its id as its name. */
export const TOKENS = "tokens";
export const RUNS = "runs";

export interface NamedPartition {
  id: string;
  name: string;
}

export interface Header {
  /** When the backup began, by the clock of the machine that took it. */
  started: string;
  partitions: NamedPartition[];
}

/** Some lines of one section. Each line ends in a line break. */
export interface Block {
  section: string;
  lines: string;
}

/** A backup's text in pieces of any length. Bytes are UTF-8. */
export type BackupText = AsyncIterable<string | Uint8Array> | Iterable<string | Uint8Array>;

/** A backup that is cut short, damaged, of a later format, or no backup at all. */
export class BackupFileError extends Error {
  override name = "BackupFileError";
}

const LINE_BREAK = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const CHECKSUM_BYTES = encoder.encode(CHECKSUM_START);

/** `covered` is the previous checksum line, if any, and the block. */
async function checksumLine(covered: Uint8Array<ArrayBuffer>): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", covered);
  return `${CHECKSUM_START}"sha256":"${toHex(new Uint8Array(digest))}"}\n`;
}

export async function* writeBlocks(header: Header, blocks: AsyncIterable<Block>): AsyncGenerator<string> {
  let checksum = "";
  const sealed = async (block: string): Promise<string> => {
    checksum = await checksumLine(encoder.encode(checksum + block));
    return block + checksum;
  };
  yield await sealed(`${JSON.stringify({ type: "backup", format: FORMAT, ...header })}\n`);
  for await (const { section, lines } of blocks) {
    if (lines) yield await sealed(`${JSON.stringify({ type: "section", name: section })}\n${lines}`);
  }
  yield await sealed(END);
}

/** Gives the header and then each block, once it is verified. Only by ending without an error does it show a whole file. */
export async function* readBlocks(text: BackupText): AsyncGenerator<Header | Block> {
  let [count, hasEnded] = [0, false];
  for await (const block of verifiedBlocks(text)) {
    if (hasEnded) throw new BackupFileError("the backup is damaged: it goes on after its end");
    const firstEnd = block.indexOf("\n") + 1;
    hasEnded = block === END;
    if (count++ === 0) yield headerOf(block);
    else if (!hasEnded) yield { section: sectionOf(block.slice(0, firstEnd)), lines: block.slice(firstEnd) };
  }
  if (!hasEnded) throw cutShort();
}

/** It works on bytes, since decoding a stream and encoding it again for its checksum took most of a restore's time. */
async function* verifiedBlocks(text: BackupText): AsyncGenerator<string> {
  // The buffer has the previous checksum line, the block from `start` on, and the first line not looked at from `line` on.
  let [buffer, length, start, line, count] = [new Uint8Array(0), 0, 0, 0, 0];
  for await (const piece of text) {
    const bytes = typeof piece === "string" ? encoder.encode(piece) : piece;
    if (length + bytes.length > buffer.length) {
      const larger = new Uint8Array(2 * length + bytes.length);
      larger.set(buffer.subarray(0, length));
      buffer = larger;
    }
    buffer.set(bytes, length);
    length += bytes.length;
    let unread = buffer.subarray(0, length);
    if (count === 0) checkFormat(decoder.decode(unread.subarray(0, 100)));
    for (let end = unread.indexOf(LINE_BREAK, line) + 1; end > 0; end = unread.indexOf(LINE_BREAK, line) + 1) {
      if (!isChecksumAt(unread, line)) {
        line = end;
        continue;
      }
      count++;
      if ((await checksumLine(unread.subarray(0, line))) !== decoder.decode(unread.subarray(line, end))) {
        if (unread[end - 2] === CARRIAGE_RETURN) throw savedAsText("its line ends");
        throw new BackupFileError(`the backup is damaged: block ${count} does not match its checksum`);
      }
      yield decoder.decode(unread.subarray(start, line));
      [unread, start, line] = [unread.subarray(line), end - line, end - line];
    }
    if (unread.length < length) buffer.copyWithin(0, length - unread.length, length);
    length = unread.length;
    if (length > LIMITS.bodyBytes + start)
      throw new BackupFileError(`the backup is damaged: block ${count + 1} has no checksum`);
  }
  if (length === 0) throw new BackupFileError("the backup is empty");
  if (length > start) throw cutShort();
}

function isChecksumAt(bytes: Uint8Array, start: number): boolean {
  for (let at = 0; at < CHECKSUM_BYTES.length; at++) if (bytes[start + at] !== CHECKSUM_BYTES[at]) return false;
  return true;
}

/** A later format may have another frame, so its number is read before any checksum. */
function checkFormat(start: string): void {
  if (/^\ufeff\{|^\ufffd\ufffd\0?\{/.test(start)) throw savedAsText("its encoding");
  if (!HEADER_START.startsWith(start.slice(0, HEADER_START.length))) {
    throw new BackupFileError("this is not a backup of Cairn");
  }
  const format = /^"format":(\d+),/.exec(start.slice(HEADER_START.length))?.[1];
  if (format !== undefined && Number(format) !== FORMAT) {
    throw new BackupFileError(`the backup has format ${format}, and this release of Cairn reads format ${FORMAT}`);
  }
}

function savedAsText(changed: string): BackupFileError {
  return new BackupFileError(`something has saved the backup as text, and changed ${changed}; use the gzipped file`);
}

function cutShort(): BackupFileError {
  return new BackupFileError("the backup is cut short, or has something else at its end");
}

function headerOf(line: string): Header {
  const { format, started, partitions } = parseLine(line);
  const isNamed = (each: unknown): each is NamedPartition =>
    isObject(each) && typeof each.id === "string" && typeof each.name === "string";
  if (format === FORMAT && typeof started === "string" && Array.isArray(partitions) && partitions.every(isNamed)) {
    return { started, partitions };
  }
  throw new BackupFileError('the backup is damaged: its first line lacks "format", "started" or "partitions"');
}

function sectionOf(line: string): string {
  const { type, name } = parseLine(line);
  if (type === "section" && typeof name === "string") return name;
  throw new BackupFileError("the backup is damaged: a block does not start with its section");
}

export function parseLine(line: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(line);
    if (isObject(value)) return value;
  } catch {}
  throw new BackupFileError("the backup is damaged: a line is not a JSON object");
}
