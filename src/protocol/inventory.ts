import type { Body } from "../model/attributes.ts";
import type { ElementId } from "../model/ids.ts";
import type { Rules } from "../rules/schema.ts";
import type { Call } from "./messages.ts";

/** What is asked of a partition about its rules, its sources and its duplicates. Times are Unix milliseconds. */
export interface InventoryApi {
  rules(): Rules;
  /** Stores the rules, and queues the work of bringing nodes up to date under `APPLY_RULES`. */
  setRules(rules: Rules): void;
  /** The latest run of each source, in the order of their names. */
  latestRuns(): LatestRun[];
  /** How many live elements each source holds, from a page of sightings on, and the page to go on from. */
  countHeld(from: number): [held: [source: string, count: number][], next: number | undefined];
  /** Adds to the failed commands of the call's run. Called again for one request, it corrects that request's share. */
  noteFailures(call: Call, count: number): void;
  sourcesOf(id: ElementId): ElementSource[];
  duplicates(after: string | undefined, limit: number): DuplicatePage;
  /** Joins two nodes, unless they are joined already. Gives the cause under which the rest of the merge is queued. */
  merge(call: Call, id: ElementId, into: ElementId): { cause: string; survivor: ElementId };
}

export const APPLY_RULES = "rules";

export interface LatestRun {
  source: string;
  run: string;
  /** Null for a run from storage format 1, which kept no times. */
  started: number | null;
  swept: number | null;
  failed: number;
}

/** What one source says of an element, and when it last saw it. */
export interface ElementSource {
  /** Null for the view from before the kind was listed. */
  source: string | null;
  body: Body;
  isHolder: boolean;
  lastSeen: number;
  missingSince: number | null;
}

export interface DuplicatePage {
  /** Each group as JSON text, since exact numbers cannot cross a call in any other form. */
  groups: string[];
  next: string | undefined;
}
