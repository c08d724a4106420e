// A partition's rules, and what the server tells about the sources that report to it.
import type { Value, ValueType } from "./commands.ts";

export type Normalizer = "lower" | "hostname" | "mac" | "set";

export interface KindRules {
  /** Sets of attributes that identify a node across sources, the most reliable first. */
  identity?: readonly (readonly string[])[];
  normalize?: Readonly<Record<string, Normalizer | readonly Normalizer[]>>;
  /** For an attribute, the sources that come before those of the partition's list. */
  precedence?: Readonly<Record<string, readonly string[]>>;
  /** For an attribute, values that never identify a node. */
  ignore?: Readonly<Record<string, readonly (string | number)[]>>;
}

export interface Rules {
  /** Sources, strongest first. A final `*` makes a name a prefix. */
  precedence?: readonly string[];
  /** How long an element may be missing before a sweep releases it, such as `30s`, `15m`, `12h` or `7d`. */
  grace?: string;
  /** The kinds in which each source has its own view of a node. */
  kinds?: Readonly<Record<string, KindRules>>;
}

/** A source's latest run in a partition. */
export interface SourceStatus {
  source: string;
  run: string;
  /** Null for a run from before storage format 2. */
  started: Date | null;
  /** Null until that run is swept. */
  swept: Date | null;
  /** How many elements the source holds. */
  held: number;
  /** How many commands of that run failed. */
  failed: number;
}

/** What one source has reported of an element. */
export interface SourceView {
  /** Null for what the node held before its kind was listed. */
  source: string | null;
  state: Record<string, Value>;
  types: Record<string, ValueType>;
  last_seen: Date;
  missing_since: Date | null;
}

/** Nodes that share the values of one identity set. */
export interface Duplicate {
  kind: string;
  keys: string[];
  /** One for each key. */
  values: Value[];
  ids: string[];
}
