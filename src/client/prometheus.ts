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
  /** Is told what the query probably did not mean, such as a kind that does not exist. */
  onWarning?(warning: string): void;
}

export async function prometheusTargets(http: Http, text: string, options: TargetOptions): Promise<TargetGroup[]> {
  const query = { format: "prometheus", port: options.port, ...asOfQuery(options) };
  const call = { path: "/data/search", query, body: JSON.stringify({ query: text }), signal: options.signal };
  const { headers, body } = await http.request<TargetGroup[]>({ method: "POST", ...call });
  for (const warning of JSON.parse(headers.get("Cairn-Warnings") ?? "[]")) options.onWarning?.(warning);
  return body;
}
