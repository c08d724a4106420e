// Which source each of an element's values came from.
import type { RawElement, RawRevision, RawSourceView } from "../../client/index.ts";
import type { Json } from "../../model/json.ts";
import { fitsPattern, MANUAL } from "../../model/sources.ts";
import { fingerprint } from "../../model/values.ts";
import { cairn, raw } from "../client.ts";
import { mayWrite } from "../permissions.ts";

export interface Origin {
  /** The view whose value the element has. */
  winner: RawSourceView | undefined;
  /** The other views that have this attribute, strongest first. */
  agreeing: RawSourceView[];
  differing: RawSourceView[];
  /** The view that would win if there were no correction by hand. */
  reported: RawSourceView | undefined;
}

export interface Provenance {
  /** Whether the rules list the element's kind. If not, sources have no views, and the last write wins. */
  isListed: boolean;
  /** Strongest first. */
  sources: RawSourceView[];
  /** By attribute. */
  origins: Map<string, Origin>;
  /** In a kind that is not listed, by attribute: the version that last changed it. */
  lastChanges: Map<string, RawRevision>;
  mayCorrect: boolean;
}

export async function readProvenance(element: RawElement, signal: AbortSignal): Promise<Provenance> {
  const [sources, rules, mayCorrect] = await Promise.all([
    raw().sourcesOf(element.id, { signal }),
    cairn().rules(element.partition, { signal }),
    mayWrite(element.id, MANUAL, signal),
  ]);
  const ofKind = element.role1 ? undefined : new Map(Object.entries(rules.kinds ?? {})).get(element.kind);
  const precedence = new Map(Object.entries(ofKind?.precedence ?? {}));
  const origins = Object.entries(element.state).map(
    ([name, value]) => [name, originOf(name, value, strongestFirst(sources, precedence.get(name) ?? []))] as const,
  );
  const lastChanges = ofKind ? new Map() : await readLastChanges(element, signal);
  return { isListed: ofKind !== undefined, sources, origins: new Map(origins), lastChanges, mayCorrect };
}

function originOf(name: string, value: Json, sources: RawSourceView[]): Origin {
  const views = sources.filter(({ state }) => Object.hasOwn(state, name));
  const [winner, ...agreeing] = views.filter(({ state }) => isSame(state[name], value));
  const differing = views.filter(({ state }) => !isSame(state[name], value));
  // Null and "" mean that a source does not know, so any other value beats them.
  const reports = views.filter(({ source }) => source !== MANUAL);
  const reported = reports.find(({ state }) => state[name] !== null && state[name] !== "") ?? reports[0];
  return { winner, agreeing, differing, reported };
}

/** A value that is older than these versions is shown without a source. */
const VERSIONS_READ = 200;

async function readLastChanges({ id, version }: RawElement, signal: AbortSignal): Promise<Map<string, RawRevision>> {
  const { revisions } = await raw().history(id, { limit: VERSIONS_READ, signal });
  // Where no history is kept, the only revision is the whole state, and has no author.
  const oldestFirst = revisions.filter((revision) => revision.version <= version && revision.by !== null).reverse();
  return new Map(oldestFirst.flatMap((revision) => Object.keys(revision.changes).map((name) => [name, revision])));
}

/** The server's order is that of the partition. An attribute's own list comes before it, but after `manual`. */
function strongestFirst(views: RawSourceView[], patterns: readonly string[]): RawSourceView[] {
  function rankOf({ source }: RawSourceView): number {
    if (source === MANUAL) return -1;
    const at = patterns.findIndex((pattern) => source !== null && fitsPattern(source, pattern));
    return at < 0 ? patterns.length : at;
  }
  const byName = (a: RawSourceView, b: RawSourceView): number => (String(a.source) < String(b.source) ? -1 : 1);
  return views.toSorted((a, b) => rankOf(a) - rankOf(b) || (rankOf(a) < patterns.length ? byName(a, b) : 0));
}

/** The order of an object's members does not count. */
export function isSame(a: Json | undefined, b: Json | undefined): boolean {
  return fingerprint(a ?? null, undefined) === fingerprint(b ?? null, undefined);
}
