import type { NodeKind } from "../model/taxonomy.ts";
import { type Http, pathSegment } from "./http.ts";
import type { ReadOptions } from "./raw.ts";

export type { NodeKind };

export interface TaxonomyOptions extends ReadOptions {
  /** The default is every partition that the token may read. */
  partition?: string | undefined;
}

export function nodeKinds(http: Http, { partition, signal }: TaxonomyOptions): Promise<string[]> {
  return http.get("/taxonomy/nodekinds", { partition }, signal);
}

export async function nodeKind(http: Http, kind: string, { partition, signal }: TaxonomyOptions): Promise<NodeKind> {
  return http.get(`/taxonomy/nodekinds/${pathSegment(kind, "a kind")}`, { partition }, signal);
}
