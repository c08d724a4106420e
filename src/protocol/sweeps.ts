import type { ElementId } from "../model/ids.ts";
import type { SourceRun } from "./messages.ts";

/** What a partition is asked to sweep. */
export interface SweepOrder extends SourceRun {
  /** The run's ordinal, if the Ledger has one. The partition may remember the run too. */
  ordinal: number | undefined;
  maxFraction: number;
  /** In milliseconds. Without it, the grace of the partition's rules. */
  grace?: number | undefined;
  /** Set for a token that is limited to some sources: it may not destroy a node of which another has any view. */
  isLimited?: boolean | undefined;
}

/**
 * The name under which a source holds what it links to in a partition that its token may not write to. Keeping those
 * sightings and runs apart stops such a token from affecting the source's order of runs or its brake there.
 * No source can have this name, since names have no control characters.
 */
export function guestOf(source: string): string {
  return `${source}\nguest`;
}

export function withoutGuestMark(holder: string): string {
  return holder.replace(/\nguest$/, "");
}

/**
 * A sweep with its run's ordinals looked up. An element is missing if the source last saw it in a run with a lower
 * ordinal. A sweep that was queued in storage format 1 has no `guestOrdinal`.
 */
export interface SweepPlan extends Pick<SweepOrder, "isLimited"> {
  source: string;
  run?: string;
  ordinal: number;
  /** Takes the place of `ordinal` for the elements that the source holds as a guest. See `guestOf`. */
  guestOrdinal?: number;
  /** Set if there is a grace period. The sweep then releases only what was last seen in a run below these ordinals. */
  afterGrace?: [own: number, asGuest: number] | undefined;
}

export interface SweepCount {
  nodes: number;
  relationships: number;
}

/** What a sweep destroyed or, with `ids`, what a dry run would. With `held`, the brake stopped it. */
export interface SweepOutcome extends SweepCount {
  /** Live elements that the run did not see, and that the grace protects. */
  missing?: number;
  ids?: ElementId[];
  held?: number;
}

export const SAMPLE_IDS = 100;

/** What a sweep would destroy, among some or all of what its source holds. */
export interface Tally extends SweepCount {
  /** Live elements that the source holds. */
  held: number;
  /** Elements that the source would let go of, whether they are then destroyed or not. */
  released: number;
  /** As in `SweepOutcome`. */
  missing: number;
  /** Up to `SAMPLE_IDS` of those that would be destroyed. */
  ids: ElementId[];
}

export const NO_TALLY: Readonly<Tally> = { nodes: 0, relationships: 0, held: 0, released: 0, missing: 0, ids: [] };

export function addTally(first: Tally, second: Tally): Tally {
  return {
    nodes: first.nodes + second.nodes,
    relationships: first.relationships + second.relationships,
    held: first.held + second.held,
    released: first.released + second.released,
    // A sweep that was counting in storage format 1 has no such field.
    missing: (first.missing ?? 0) + second.missing,
    ids: [...first.ids, ...second.ids].slice(0, SAMPLE_IDS),
  };
}

export function isPastBrake({ nodes, relationships, held }: Tally, maxFraction: number): boolean {
  return (nodes + relationships) / held > maxFraction;
}
