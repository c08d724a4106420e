import type { Http } from "./http.ts";
import { type AsOfOption, asOfQuery } from "./moments.ts";
import type { ReadOptions } from "./raw.ts";

/** One entry of Prometheus's `http_sd` and `file_sd` formats. */
export interface TargetGroup {
  targets: string[];
  labels: Record<string, string>;
}

export interface TargetOptions extends ReadOptions, AsOfOption {
  /** For the targets that have none. */
  port?: number | undefined;
}

export async function prometheusTargets(http: Http, text: string, options: TargetOptions): Promise<TargetGroup[]> {
  const query = { format: "prometheus", port: options.port, ...asOfQuery(options) };
  const call = { path: "/data/search", query, body: JSON.stringify({ query: text }), signal: options.signal };
  return (await http.request<TargetGroup[]>({ method: "POST", ...call })).body;
}
