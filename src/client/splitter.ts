import { type ElementId, kindOf, partitionOf } from "../model/ids.ts";
import { utf8Length } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";
import {
  bindsId,
  type CommandFailure,
  type CommandResult,
  hasFailed,
  idIn,
  isObject,
  mapIds,
  type Unchecked,
  wasCreated,
} from "./commands.ts";
import { messageOf } from "./errors.ts";
import { stringify, Verbatim } from "./json.ts";
import { encodeStates } from "./values.ts";

/** The most that one request takes. A command that is larger than `bytes` goes alone. */
export interface PieceSize {
  commands: number;
  bytes: number;
}

/** One command of the current piece. A piece is the part of a write that goes in one request. */
interface Entry {
  text: string;
  /** Its index among all the commands. A dry run's placeholder node has none. */
  index?: number;
  /** The temporary id that it binds. */
  binds?: string | undefined;
  /** Why it fails, where that is known before it is sent. */
  refusal?: Refusal;
}

type Refusal = Pick<CommandFailure, "code" | "message" | "failed_index">;

/**
 * What an earlier piece's temporary id stands for: an element's id, a failed command's index, or the
 * provisional id of an element that a dry run would have created.
 */
type Binding = string | number | { provisional: ElementId };

/** Cuts any number of commands into requests, so that temporary ids work as if there had been only one. */
export class Splitter {
  readonly #size: PieceSize;
  readonly #isDryRun: boolean;
  readonly #earlier = new Map<string, Binding>();
  /** The temporary ids that this piece binds, which the server resolves. */
  readonly #current = new Set<string>();
  #entries: Entry[] = [];
  #bytes = 1;
  #added = 0;

  constructor(size: PieceSize, isDryRun: boolean) {
    this.#size = size;
    this.#isDryRun = isDryRun;
  }

  /** How many commands have been added, to this piece and earlier ones. */
  get added(): number {
    return this.#added;
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  /** Returns false if the piece is full. Then send the piece, call `settle`, and add the command again. */
  add(command: unknown): boolean {
    const entries = this.#entriesFor(command);
    const bytes = entries.reduce((sum, { text }) => sum + byteLength(text) + 1, this.#bytes);
    const isOver = bytes > this.#size.bytes || this.#entries.length + entries.length > this.#size.commands;
    if (isOver && !this.isEmpty) return false;
    for (const { binds } of entries) if (binds !== undefined) this.#current.add(binds);
    this.#entries.push(...entries);
    this.#bytes = bytes;
    this.#added++;
    return true;
  }

  body(): string {
    return `[${this.#entries.map(({ text }) => text).join()}]`;
  }

  /** How many results to expect in the reply to `body`. */
  get length(): number {
    return this.#entries.length;
  }

  /** Takes the server's results for the piece, starts the next, and gives those of the commands that were added. */
  settle(results: readonly CommandResult[]): CommandResult[] {
    const provisional = new Set(this.#isDryRun ? results.filter(wasCreated).map(idIn) : []);
    const shown = results.flatMap((result, at) => {
      const { index, binds, refusal } = this.#entries[at] ?? {};
      if (index === undefined) return [];
      if (binds !== undefined) {
        const id = idIn(result);
        this.#earlier.set(binds, id && provisional.has(id) ? { provisional: id as ElementId } : (id ?? index));
      }
      return [hasFailed(result) ? { ...this.#renumbered(result), ...refusal } : result];
    });
    this.#entries = [];
    this.#bytes = 1;
    this.#current.clear();
    return shown;
  }

  /** The server counts commands from the start of the piece. */
  #renumbered({ failed_index: inPiece, ...failure }: CommandFailure): CommandFailure {
    const index = inPiece === undefined ? undefined : this.#entries[inPiece]?.index;
    return index === undefined ? failure : { ...failure, ...boundToFailure(index) };
  }

  #entriesFor(input: unknown): Entry[] {
    // A command that is already text neither binds nor uses a temporary id. Whoever encoded it has checked its size.
    if (input instanceof Verbatim) return [{ index: this.#added, text: input.text }];
    const command = isObject(input) ? input : {};
    const binds = bindsId(command) && typeof command.id === "string" ? command.id : undefined;
    const place = { index: this.#added, binds };
    const refused = (refusal: Refusal): Entry[] => [{ ...place, text: invalidCommand(command, binds), refusal }];
    if (!isObject(input)) return refused({ code: 400, message: "the command is not an object" });

    const standIns = new Map<string, Entry>();
    let failed: number | undefined;
    const resolved = mapIds(command, (id) => {
      if (typeof id !== "string" || this.#current.has(id)) return id;
      const binding = this.#earlier.get(id) ?? id;
      if (typeof binding === "string") return binding;
      if (typeof binding === "number") failed ??= binding;
      else standIns.set(id, standIn(id, binding.provisional));
      return id;
    });
    if (failed !== undefined) return refused(boundToFailure(failed));

    try {
      const text = stringify(encodeStates(resolved));
      if (text.length * 3 < LIMITS.bodyBytes || byteLength(text) + 2 <= LIMITS.bodyBytes) {
        return [...standIns.values(), { ...place, text }];
      }
      return refused({ code: 413, message: "the command is larger than the limit of 10 MiB for a whole request" });
    } catch (error) {
      const message = messageOf(error);
      return refused({ code: 400, message: message.startsWith('"') ? message : `the command ${message}` });
    }
  }
}

function boundToFailure(index: number): Refusal {
  const message = `its temporary id belongs to the command at index ${index}, which failed`;
  return { code: 404, message, failed_index: index };
}

/**
 * Sent in place of a command that cannot be encoded. The server rejects it for its unknown field, and so fails what depends on
 * it, or the whole of an atomic batch, by its own rules.
 */
function invalidCommand({ cmd }: Unchecked, id: string | undefined): string {
  return JSON.stringify({ cmd: typeof cmd === "string" ? cmd.slice(0, 100) : null, id, not_sent: true });
}

/** An empty node in place of an element that an earlier piece of a dry run would have created. */
function standIn(id: string, provisional: ElementId): Entry {
  const command = { cmd: "create_node", id, partition: partitionOf(provisional), kind: kindOf(provisional).slice(1) };
  return { text: JSON.stringify(command), binds: id };
}

function byteLength(text: string): number {
  return /[^ -~]/.test(text) ? utf8Length(text) : text.length;
}
