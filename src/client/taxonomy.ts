import type { NodeKind } from "../model/taxonomy.ts";
import type { Http } from "./http.ts";
import type { ReadOptions } from "./raw.ts";

export type { NodeKind };

export interface TaxonomyOptions extends ReadOptions {
  /** The default is every partition that the token may read. */
  partition?: string | undefined;
}

export async function nodeKinds(http: Http, { partition, signal }: TaxonomyOptions): Promise<string[]> {
  return (await http.request<string[]>({ method: "GET", path: "/taxonomy/nodekinds", query: { partition }, signal }))
    .body;
}

export async function nodeKind(http: Http, kind: string, { partition, signal }: TaxonomyOptions): Promise<NodeKind> {
  const path = `/taxonomy/nodekinds/${encodeURIComponent(kind)}`;
  return (await http.request<NodeKind>({ method: "GET", path, query: { partition }, signal })).body;
}
