import { quote } from "../../model/errors.ts";
import { type Block, type NamedPartition, parseLine, RUNS, TOKENS } from "./blocks.ts";

/** What a backup holds, or the part of it that was chosen. The counts are of live elements. */
export interface BackupContents {
  /** When the backup began. */
  started: Date;
  partitions: (NamedPartition & { nodes: number; relationships: number })[];
  tokens: number;
}

/** The partitions that a backup or a restore is about, and the tally of their blocks. */
export class Selection {
  readonly partitions: NamedPartition[];
  readonly #ids: Set<string>;
  readonly #isNarrowed: boolean;
  readonly #counts = new Map<string, { nodes: number; relationships: number }>();
  #tokens = 0;

  /** `asked` are names or ids, and without them all are chosen. `owner` is what has `all`, for the error. */
  constructor(all: NamedPartition[], asked: string | readonly string[] | undefined, owner: string) {
    const named = asked === undefined ? undefined : [asked].flat();
    if (named?.length === 0) throw new TypeError('"partition" is an empty list; leave it out to take all partitions');
    const chosen = named?.map((nameOrId) => {
      const partition = all.find(({ id, name }) => name === nameOrId || id === nameOrId.toLowerCase());
      if (partition) return partition;
      const names = all.slice(0, 20).map(({ name }) => quote(name));
      throw new Error(`${owner} has no partition ${quote(nameOrId)}; it has ${names.join(", ")}`);
    });
    this.partitions = all.filter((partition) => chosen?.includes(partition) ?? true);
    this.#ids = new Set(this.partitions.map(({ id }) => id));
    this.#isNarrowed = named !== undefined;
  }

  /** Counts a block, and gives those of its lines that concern the chosen partitions. */
  take({ section, lines }: Block): string {
    if (section === TOKENS || section === RUNS) {
      const kept = lines.split("\n").filter((line) => line && (!this.#isNarrowed || this.#concerns(parseLine(line))));
      if (section === TOKENS) this.#tokens += kept.length;
      return kept.map((line) => `${line}\n`).join("");
    }
    if (!this.#ids.has(section)) return "";
    if (!this.#counts.has(section)) {
      const { nodes, relationships } = parseLine(lines.slice(0, lines.indexOf("\n")));
      this.#counts.set(section, { nodes: Number(nodes), relationships: Number(relationships) });
    }
    return lines;
  }

  contents(started: string): BackupContents {
    const partitions = this.partitions.map(({ id, name }) => {
      const counts = this.#counts.get(id);
      if (!counts) throw new Error(`the backup lists the partition ${quote(name)}, and has none of its lines`);
      return { id, name, ...counts };
    });
    return { started: new Date(started), partitions, tokens: this.#tokens };
  }

  /** Whether a token may use one of the partitions, or a run was sent by a token that may write to one. */
  #concerns({ type, permissions, read_partitions, write_partitions }: Record<string, unknown>): boolean {
    const includesOne = (scope: unknown): boolean => !Array.isArray(scope) || scope.some((id) => this.#ids.has(id));
    if (type !== "token") return includesOne(write_partitions);
    const may = (permission: string): boolean => Array.isArray(permissions) && permissions.includes(permission);
    return (
      (may("api/datastore/read") && includesOne(read_partitions)) ||
      (may("api/datastore/write") && includesOne(write_partitions))
    );
  }
}
