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

async function checksumLine(previous: string, block: string): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(previous + block));
  return `${CHECKSUM_START}"sha256":"${toHex(new Uint8Array(digest))}"}\n`;
}

export async function* writeBlocks(header: Header, blocks: AsyncIterable<Block>): AsyncGenerator<string> {
  let checksum = "";
  const sealed = async (block: string): Promise<string> => {
    checksum = await checksumLine(checksum, block);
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

async function* verifiedBlocks(text: BackupText): AsyncGenerator<string> {
  let [unread, checksum, count] = ["", "", 0];
  for await (const piece of decoded(text)) {
    unread += piece;
    if (count === 0) checkFormat(unread);
    for (;;) {
      const start = unread.indexOf(`\n${CHECKSUM_START}`) + 1;
      const end = start && unread.indexOf("\n", start) + 1;
      if (!end) break;
      const block = unread.slice(0, start);
      count++;
      checksum = await checksumLine(checksum, block);
      if (checksum !== unread.slice(start, end)) {
        throw new BackupFileError(`the backup is damaged: block ${count} does not match its checksum`);
      }
      unread = unread.slice(end);
      yield block;
    }
    if (unread.length > LIMITS.bodyBytes) {
      throw new BackupFileError(`the backup is damaged: block ${count + 1} has no checksum`);
    }
  }
  if (count === 0 && !unread) throw new BackupFileError("the backup is empty");
  if (unread) throw cutShort();
}

async function* decoded(text: BackupText): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  // Bytes that are not UTF-8 become U+FFFD, which the checksum then refuses.
  for await (const piece of text) yield typeof piece === "string" ? piece : decoder.decode(piece, { stream: true });
  yield decoder.decode();
}

/** A later format may have another frame, so its number is read before any checksum. */
function checkFormat(start: string): void {
  if (!HEADER_START.startsWith(start.slice(0, HEADER_START.length))) {
    throw new BackupFileError("this is not a backup of Cairn");
  }
  const format = /^"format":(\d+),/.exec(start.slice(HEADER_START.length, 100))?.[1];
  if (format !== undefined && Number(format) !== FORMAT) {
    throw new BackupFileError(`the backup has format ${format}, and this release of Cairn reads format ${FORMAT}`);
  }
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
