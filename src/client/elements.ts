import type { Http } from "./http.ts";
import { type AsOfOption, asOfQuery } from "./moments.ts";
import { type ElementOptions, elementPath, elementQuery, type ReadOptions } from "./raw.ts";
import { dateOrNull, type GraphElement, type Sent } from "./replies.ts";
import type { SourceView } from "./rules.ts";
import { decodeState } from "./values.ts";

// The reads of one element, with its times and typed values as JavaScript's own.

export interface Related<Element = GraphElement> {
  node: Element;
  rel: Element;
}

export async function getElement(http: Http, id: string, options: ElementOptions): Promise<GraphElement> {
  return decode(await http.get(elementPath(id), elementQuery(options), options.signal));
}

export async function related(
  http: Http,
  id: string,
  traverse: string,
  options: ReadOptions & AsOfOption,
): Promise<Related[]> {
  type Body = { relationships: Record<string, Related<Sent<GraphElement>>[]> };
  const { relationships } = await http.get<Body>(elementPath(id), { traverse, ...asOfQuery(options) }, options.signal);
  return Object.values(relationships)
    .flat()
    .map(({ node, rel }) => ({ node: decode(node), rel: decode(rel) }));
}

export async function sourcesOf(http: Http, id: string, { signal }: ReadOptions): Promise<SourceView[]> {
  const views = await http.get<Sent<SourceView>[]>(`${elementPath(id)}/sources`, {}, signal);
  return views.map((view) => ({
    ...view,
    state: decodeState(view.state, view.types),
    last_seen: new Date(view.last_seen),
    missing_since: dateOrNull(view.missing_since),
  }));
}

function decode(sent: Sent<GraphElement>): GraphElement {
  return {
    ...sent,
    state: decodeState(sent.state, sent.types),
    created: new Date(sent.created),
    modified: new Date(sent.modified),
    destroyed: dateOrNull(sent.destroyed),
  };
}
