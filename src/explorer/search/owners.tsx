// What a node belongs to. Nothing stored says so, so it is judged from the node's relationships.
import type { JSX } from "preact";
import type { ElementId } from "../../model/ids.ts";
import type { GraphNode, Neighbourhood } from "../../model/neighbourhood.ts";
import { asCairnError } from "../client.ts";
import { readNeighbours } from "../graph/neighbours.ts";
import { type Branch, neighboursOf, traversalOf } from "../graph/tree.ts";
import { ElementLink, kindName } from "../parts/kind.tsx";
import { useLoad } from "../parts/loading.tsx";
import { leadsDown } from "../roles.ts";
import { kindCounts } from "../taxonomy.ts";

export type Owners = Map<ElementId, Branch[]>;

const isBelow = (branch: Branch): boolean | undefined => leadsDown(traversalOf(branch), "owner");
const isAbove = (branch: Branch): boolean => !(isBelow(branch) ?? branch.via?.isOutward);

/** For each node, up to two that it belongs to, the nearest first: a port's device, and then that device's rack. */
export async function ownersOf(ids: ElementId[], signal: AbortSignal): Promise<Owners> {
  const counts = await kindCounts();
  const countOf = ({ kind }: Branch): number => counts.get(kind) ?? Number.POSITIVE_INFINITY;
  const requests = new Map<ElementId, Promise<Neighbourhood>>();

  function read(id: ElementId): Promise<Neighbourhood> {
    const request = requests.get(id) ?? readNeighbours(id, signal);
    requests.set(id, request);
    return request;
  }
  const neighbours = async (id: ElementId): Promise<Branch[]> => neighboursOf(id, await read(id));

  /**
   * A candidate is the only neighbour along its traversal. Those of another kind are preferred, and then those of a rare
   * kind, since there are fewer racks than ports.
   */
  async function candidatesOf(id: ElementId): Promise<Branch[]> {
    const isPeer = ({ kind }: Branch): boolean => kind === kindName(id);
    return [...Map.groupBy(await neighbours(id), traversalOf).values()]
      .flatMap((group) => (group.length === 1 ? group : []))
      .filter((branch) => branch.id !== id && !isBelow(branch))
      .sort(
        (a, b) =>
          Number(isPeer(a)) - Number(isPeer(b)) || countOf(a) - countOf(b) || Number(isAbove(b)) - Number(isAbove(a)),
      );
  }

  /** A candidate is an owner if its role says so, if its relationship points to the node, or if it has several like it. */
  async function likeliest(id: ElementId, candidates: Branch[]): Promise<Branch[]> {
    const above = candidates.filter(isAbove).slice(0, 1);
    const [rarest] = candidates;
    if (!rarest || isAbove(rarest)) return above;
    const beyond = await neighbours(rarest.id);
    const back = beyond.find((branch) => branch.id === id);
    const hasSeveral = beyond.some((branch) => branch !== back && branch.via?.traversal === back?.via?.traversal);
    return hasSeveral ? [rarest, ...above] : above;
  }

  /** Whether the owner has another node of this one's kind and name. Nodes with no name count as alike. */
  async function hasNamesake(owner: Branch, id: ElementId): Promise<boolean> {
    const nameIn = ({ name }: GraphNode): string => name ?? "";
    const own = (await read(id)).nodes.find((node) => node.id === id);
    const others = (await read(owner.id)).nodes.filter((node) => node.id !== id && node.id !== owner.id);
    return others.some((node) => node.kind === own?.kind && nameIn(node) === nameIn(own));
  }

  /**
   * The likeliest owners, unless the first has several nodes of this name. A candidate that lies between the two and
   * tells those nodes apart then comes first, as a site does between a tenant and its many racks called "Closet".
   */
  async function nearest(id: ElementId): Promise<Branch[]> {
    const candidates = await candidatesOf(id);
    const owners = await likeliest(id, candidates);
    const [owner] = owners;
    if (!owner) return [];
    const rivals = candidates.filter((each) => each.id !== owner.id && isAbove(each) === isAbove(owner));
    if (rivals.length === 0 || !(await hasNamesake(owner, id))) return owners;
    for (const rival of rivals) {
      const isBetween = (await candidatesOf(rival.id)).some((each) => each.id === owner.id);
      if (isBetween && !(await hasNamesake(rival, id))) return [rival, owner];
    }
    return owners;
  }

  async function chain(id: ElementId): Promise<Branch[]> {
    const [first, second] = await nearest(id);
    if (!first) return [];
    const next = second ?? (await nearest(first.id)).find((branch) => branch.id !== id);
    return next ? [first, next] : [first];
  }

  function noneIfGone(error: unknown): Branch[] {
    if (asCairnError(error).code !== 404) throw error;
    return [];
  }
  return new Map(await Promise.all(ids.map(async (id) => [id, await chain(id).catch(noneIfGone)] as const)));
}

export function useOwners(ids: ElementId[]): Owners | undefined {
  return useLoad((signal) => ownersOf(ids, signal), [ids.join()]).value;
}

interface Props {
  owners: Branch[] | undefined;
  /** Whether it has a table's cell to itself. Otherwise it follows the node's name. */
  isAlone?: boolean;
}

export function BelongsTo({ owners = [], isAlone = false }: Props): JSX.Element | null {
  if (owners.length === 0) return null;
  return (
    <span class="owners">
      {owners.map(({ id, name }, at) => (
        <span key={id}>
          {(at > 0 || !isAlone) && " in "}
          <ElementLink id={id} name={name} />
        </span>
      ))}
    </span>
  );
}
