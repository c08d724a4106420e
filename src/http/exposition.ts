export type Labels = Record<string, string>;

/** A sample whose value is null is left out. */
export type Sample = [labels: Labels, value: number | null];

export const EXPOSITION_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** One metric in Prometheus's text format. By its convention, a name that ends in `_total` is a counter. */
export function metric(name: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.flatMap(([labels, value]) => (value === null ? [] : `${name}${spell(labels)} ${value}\n`));
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}

function spell(labels: Labels): string {
  const pairs = Object.entries(labels).map(
    ([name, value]) => `${name}="${value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`,
  );
  return pairs.length > 0 ? `{${pairs.join()}}` : "";
}
