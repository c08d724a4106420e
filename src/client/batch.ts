import {
  bindsId,
  type CommandFailure,
  type CommandName,
  type CommandResult,
  type Fields,
  hasFailed,
  idIn,
  mapIds,
  type Results,
  type Unchecked,
} from "./commands.ts";
import { CairnError, type WriteReport } from "./errors.ts";
import { encodeStates } from "./values.ts";

/** A command in a batch. One that finds or creates an element stands for that element wherever an id is taken. */
export interface Reference<Name extends CommandName = CommandName> {
  readonly cmd: Name;
  /** Throws if the command failed, or has not been answered. */
  readonly result: Results[Name];
  readonly failure: CommandFailure | undefined;
}

type Id = string | Reference<Exclude<CommandName, "set" | "destroy" | "confirm">>;

type Send = (
  commands: Unchecked[],
  onResults: (results: CommandResult[], index: number) => void,
) => Promise<WriteReport>;

class Slot<Name extends CommandName = CommandName> implements Reference<Name> {
  readonly cmd: Name;
  answer: CommandResult | undefined;

  constructor(cmd: Name) {
    this.cmd = cmd;
  }

  get result(): Results[Name] {
    if (!this.answer) throw new Error(`this ${this.cmd} has no result; await the batch's send() first`);
    if (hasFailed(this.answer)) throw new CairnError(this.answer);
    return this.answer as Results[Name];
  }

  get failure(): CommandFailure | undefined {
    return this.answer && hasFailed(this.answer) ? this.answer : undefined;
  }
}

/** A temporary id that no command defines. The server answers 404, and quotes it in the message. */
const DANGLING = "(a reference to a command that failed or was not sent)";

/** Collects commands, to be sent in order. */
export class Batch {
  readonly #send: Send;
  #waiting = new Map<Slot, Unchecked>();
  #sending: Promise<unknown> = Promise.resolve();

  constructor(send: Send) {
    this.#send = send;
  }

  /** How many commands wait for `send`. */
  get size(): number {
    return this.#waiting.size;
  }

  createNode(fields: Fields<Id>["create_node"]): Reference<"create_node"> {
    return this.#add("create_node", fields);
  }

  createRel(fields: Fields<Id>["create_rel"]): Reference<"create_rel"> {
    return this.#add("create_rel", fields);
  }

  findOrCreateNode(fields: Fields<Id>["find_or_create_node"]): Reference<"find_or_create_node"> {
    return this.#add("find_or_create_node", fields);
  }

  findOrCreateRel(fields: Fields<Id>["find_or_create_rel"]): Reference<"find_or_create_rel"> {
    return this.#add("find_or_create_rel", fields);
  }

  traverseFindOrCreateNode(
    fields: Fields<Id>["traverse_find_or_create_node"],
  ): Reference<"traverse_find_or_create_node"> {
    return this.#add("traverse_find_or_create_node", fields);
  }

  set(fields: Fields<Id>["set"]): Reference<"set"> {
    return this.#add("set", fields);
  }

  destroy(fields: Fields<Id>["destroy"]): Reference<"destroy"> {
    return this.#add("destroy", fields);
  }

  confirm(fields: Fields<Id>["confirm"]): Reference<"confirm"> {
    return this.#add("confirm", fields);
  }

  /**
   * Sends the commands that were added since the last call, and gives each reference its result. If any fails, the
   * others still run, and it then throws a `WriteError`. References stay usable in later commands, of any batch.
   */
  send(): Promise<WriteReport> {
    const waiting = this.#waiting;
    this.#waiting = new Map();
    const start = (): Promise<WriteReport> => this.#sendNow(waiting);
    const sent = this.#sending.then(start, start);
    this.#sending = sent;
    return sent;
  }

  #add<Name extends CommandName>(cmd: Name, fields: object): Reference<Name> {
    const slot = new Slot(cmd);
    this.#waiting.set(slot, snapshot({ ...fields, cmd }));
    return slot;
  }

  #sendNow(waiting: Map<Slot, Unchecked>): Promise<WriteReport> {
    const slots = [...waiting.keys()];
    const temporaryIds = new Map(slots.map((slot, index) => [slot, `#${index}`]));
    const spell = (id: unknown): unknown =>
      id instanceof Slot ? (temporaryIds.get(id) ?? (id.answer && idIn(id.answer)) ?? DANGLING) : id;
    const commands = Array.from(waiting, ([slot, command]) => ({
      ...mapIds(command, spell),
      ...(bindsId(command) && { id: spell(slot) }),
    }));
    return this.#send(commands, (results, index) => {
      for (const [at, slot] of slots.slice(index, index + results.length).entries()) slot.answer = results[at];
    });
  }
}

/** Copies the command, because callers may change their objects before the batch is sent. */
function snapshot(command: Unchecked): Unchecked {
  try {
    return encodeStates(mapIds(command, (id) => id));
  } catch {
    // Encoding fails again when the batch is sent, and is reported then as this command's failure.
    return command;
  }
}
