import type { Http } from "./http.ts";
import { type AsOfOption, asOfQuery } from "./moments.ts";
import { elementPath, elementQuery, type ReadOptions } from "./raw.ts";
import type { Graph } from "./replies.ts";

export interface PathOptions extends ReadOptions, AsOfOption {
  /** The steps that may be taken, each `role:RelKind:role:NodeKind` with any part blank. The default is any step. */
  traverse?: string | readonly string[] | undefined;
  /** The most relationships that the path may have. */
  depth?: number | undefined;
}

export interface GraphOptions extends Omit<PathOptions, "depth"> {
  /** How many relationships to go along. The default is 1, and `all` goes on until nothing new is reached. */
  depth?: number | "all" | undefined;
  /** Where the graph is cut. The default is 500. */
  max_nodes?: number | undefined;
  include_destroyed?: boolean;
}

export async function graph(http: Http, id: string, options: GraphOptions): Promise<Graph> {
  return connections(http, `${elementPath(id)}/graph`, options, { max_nodes: options.max_nodes });
}

export function path(http: Http, from: string, to: string, options: PathOptions): Promise<Graph> {
  return connections(http, `${elementPath(from)}/path`, options, { to });
}

async function connections(
  http: Http,
  path: string,
  { traverse, depth, signal, ...options }: GraphOptions,
  more: Record<string, string | number | undefined>,
): Promise<Graph> {
  const query = {
    ...more,
    ...elementQuery(options),
    depth,
    traverse: typeof traverse === "string" ? traverse : traverse?.join(),
  };
  return http.get(path, query, signal);
}

export async function traversals(
  http: Http,
  id: string,
  { signal, ...options }: ReadOptions & AsOfOption,
): Promise<string[]> {
  const query = { relationships: true, ...asOfQuery(options) };
  return (await http.get<{ relationships: string[] }>(elementPath(id), query, signal)).relationships;
}
