import { CairnError, quote } from "../model/errors.ts";
import type { Shape } from "../model/shapes.ts";
import { type AttributeType, type NodeKind, TAXONOMY_LIMITS } from "../model/taxonomy.ts";
import type { SearchContext } from "./context.ts";
import { kindsByPartition } from "./kinds.ts";
import { bytesOf } from "./memory.ts";
import { specsThatLead } from "./neighbourhood.ts";
import { type Ref, toSet } from "./refs.ts";

/** The kinds that have a live node in these partitions, in alphabetical order. */
export async function nodeKinds(context: SearchContext, namesOrIds: string[] | null): Promise<string[]> {
  const partitions = await kindsByPartition(context, namesOrIds);
  return [...new Set(partitions.flatMap(({ kinds }) => kinds.map(([kind]) => kind)))].sort();
}

/** The attributes and relationships that a kind's live nodes have, or that a sample of them has. */
export async function nodeKind(context: SearchContext, name: string, namesOrIds: string[] | null): Promise<NodeKind> {
  const holders = (await kindsByPartition(context, namesOrIds))
    .flatMap(({ id, kinds }) => kinds.flatMap(([kind, live]) => (kind === name ? { id, live } : [])))
    .sort((first, second) => first.live - second.live);
  if (holders.length === 0) throw new CairnError(404, `no node that this token may read has the kind ${quote(name)}`);

  // The partitions share the sample equally, and what the smaller ones cannot use goes to the larger.
  let room: number = TAXONOMY_LIMITS.nodes;
  const shares = holders.slice(-TAXONOMY_LIMITS.partitions).map(({ id, live }, at, { length }) => {
    const share = Math.min(live, Math.floor(room / (length - at)));
    room -= share;
    return { id, share };
  });

  const nodes: Ref[] = [];
  const typeCounts = new Map<string, Map<AttributeType, number>>();
  const shapes = new Map<Shape, boolean>();
  let isCut = false;
  await context.inParallel(shares, async ({ id, share }) => {
    const reply = await context.callPartition(id, "sample", name, share);
    isCut ||= reply.isCut;
    for (const key of reply.keys) nodes.push(key + context.refs.keyOffset(id, `n${name}`, key));
    for (const [attribute, type, count] of reply.attributes) {
      context.memory.hold(3 * bytesOf(attribute));
      const counts = typeCounts.get(attribute) ?? new Map<AttributeType, number>();
      typeCounts.set(attribute, counts.set(type, (counts.get(type) ?? 0) + count));
    }
    for (const [shape, isKnownLive] of reply.shapes) shapes.set(shape, isKnownLive || shapes.get(shape) === true);
  });

  const specs = await specsThatLead(context, toSet(nodes), shapes);
  const count = holders.reduce((sum, { live }) => sum + live, 0);
  const { entries } = TAXONOMY_LIMITS;
  const isWhole = !isCut && nodes.length >= count && Math.max(typeCounts.size, specs.length) <= entries;
  return {
    name,
    count,
    attrs: [...typeCounts.keys()]
      .sort()
      .slice(0, entries)
      .map((attribute) => ({ name: attribute, ...typesOf(typeCounts.get(attribute) ?? new Map()) })),
    rels: specs
      .sort()
      .slice(0, entries)
      .map((spec) => ({ spec })),
    ...(!isWhole && { sampled: nodes.length }),
  };
}

function typesOf(counts: Map<AttributeType, number>): Omit<NodeKind["attrs"][number], "name"> {
  const types = [...counts]
    .sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1))
    .flatMap(([type]) => (type === "null" ? [] : type));
  return { type: types[0] ?? "null", ...(types.length > 1 && { types }) };
}
