// A first guess at which steps lead downstream. Cairn does not know which way is down, so the user can change them.
import type { ElementId } from "../../model/ids.ts";
import { kindName } from "../parts/kind.tsx";
import { leadsDown } from "../roles.ts";
import { describeKind } from "../taxonomy.ts";
import { readNeighbours } from "./neighbours.ts";
import { neighboursOf } from "./tree.ts";

/** How many nodes of each kind are looked at, and how far from the start. */
const SAMPLES = 4;
const LEVELS = 4;

const withoutKind = (spec: string): string => spec.replace(/\w*$/, "");

/** Gives specs with no kind of node: `role:RelKind:role:`. Where the roles do not say, down is where the arrow points. */
export async function guessDownstreamSteps(start: ElementId, signal: AbortSignal): Promise<string[]> {
  const steps = new Set<string>();
  const seen = new Set([start]);
  for (let level = 0, frontier = [start]; level < LEVELS && frontier.length > 0; level++) {
    const neighbours = await Promise.all(
      frontier.map(async (id) => neighboursOf(id, await readNeighbours(id, signal))),
    );
    const below = neighbours.flat().filter(({ via }) => via && (leadsDown(via.traversal, "upstream") ?? via.isOutward));
    for (const { via } of below) if (via) steps.add(withoutKind(via.traversal));
    const fresh = Map.groupBy(
      below.filter(({ id }) => !seen.has(id)),
      ({ kind }) => kind,
    );
    frontier = [...fresh.values()].flatMap((group) => group.slice(0, SAMPLES).map(({ id }) => id));
    for (const id of frontier) seen.add(id);
  }
  // The samples may lack a step that other nodes have. Where roles tell the way, the taxonomy fills that in.
  const kinds = new Set([...seen].map(kindName));
  for (const kind of kinds) {
    for (const { spec, farKind } of (await describeKind(kind)).steps.filter(({ spec }) =>
      leadsDown(spec, "upstream"),
    )) {
      steps.add(withoutKind(spec));
      kinds.add(farKind);
    }
  }
  return [...steps];
}
