// Which kinds there are, and their attributes and traversals. Many views ask, so answers are kept for a minute.
import type { NodeKind } from "../client/index.ts";
import { asCairnError, cairn } from "./client.ts";
import { watchSession } from "./session.ts";

const KEPT_MS = 60_000;

const caches: Map<string, unknown>[] = [];

export function forgetTaxonomy(): void {
  for (const answers of caches) answers.clear();
}

watchSession(forgetTaxonomy);

function cached<T>(read: (key: string) => Promise<T>): (key?: string) => Promise<T> {
  const answers = new Map<string, Promise<T>>();
  caches.push(answers);
  return async (key = "") => {
    const known = answers.get(key);
    if (known) return known;
    const answer = read(key);
    answers.set(key, answer);
    answer.then(
      () => setTimeout(() => answers.delete(key), KEPT_MS),
      () => answers.delete(key),
    );
    return answer;
  };
}

/** Live nodes, by partition name and then by kind. */
const countsByPartition = cached(() => cairn().kinds());

export async function partitionNames(): Promise<string[]> {
  return Object.keys(await countsByPartition());
}

/** The names of the partitions that have nodes, the largest first. */
export async function partitionsInUse(): Promise<string[]> {
  return Object.entries(await countsByPartition())
    .map(([name, kinds]) => ({ name, total: Object.values(kinds).reduce((sum, count) => sum + count, 0) }))
    .filter(({ total }) => total > 0)
    .sort((a, b) => b.total - a.total)
    .map(({ name }) => name);
}

/** Live nodes by kind, in all partitions, the commonest first. */
export async function kindCounts(): Promise<Map<string, number>> {
  const totals = new Map<string, number>();
  for (const kinds of Object.values(await countsByPartition())) {
    for (const [kind, count] of Object.entries(kinds)) totals.set(kind, (totals.get(kind) ?? 0) + count);
  }
  return new Map([...totals].sort(([, a], [, b]) => b - a));
}

/** A traversal that leads somewhere from a kind. */
export interface KindStep {
  /** The other four, as `role:relationship:farRole:farKind`. */
  spec: string;
  role: string;
  relationship: string;
  farRole: string;
  farKind: string;
}

export interface KindDescription extends Omit<NodeKind, "rels"> {
  steps: KindStep[];
}

/** A kind that has no live node has an empty description. */
export const describeKind: (kind: string) => Promise<KindDescription> = cached(async (name) => {
  const { rels, ...kind } = await cairn()
    .nodeKind(name)
    .catch((error: unknown): NodeKind => {
      if (asCairnError(error).code !== 404) throw error;
      return { name, count: 0, attrs: [], rels: [] };
    });
  const steps = rels.map(({ spec }) => {
    const [role = "", relationship = "", farRole = "", farKind = ""] = spec.split(":");
    return { spec, role, relationship, farRole, farKind };
  });
  return { ...kind, steps };
});

/** Each kind takes a request. */
export const MOST_DESCRIBED = 80;

export async function describeCommonKinds(): Promise<KindDescription[]> {
  return Promise.all([...(await kindCounts()).keys()].slice(0, MOST_DESCRIBED).map((kind) => describeKind(kind)));
}
