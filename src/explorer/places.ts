// Each view's URL. It is all behind the "#", so what people look for never reaches a server's log.

export type Place =
  | { view: "overview" }
  | { view: "search"; query: string; kind: string | null; offset: number }
  | { view: "element"; id: string }
  | { view: "events"; partition: string | null }
  | { view: "unknown" };

export const OVERVIEW = "/#/";

export function searchUrl(query = "", kind?: string, offset = 0): string {
  return withParameters("/#/search", { q: query, kind, offset: offset > 0 ? String(offset) : undefined });
}

export function elementUrl(id: string): string {
  return `/#/elements/${encodeURIComponent(id)}`;
}

export function eventsUrl(partition?: string): string {
  return withParameters("/#/events", { partition });
}

function withParameters(path: string, all: Record<string, string | undefined>): string {
  const given = Object.entries(all).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export function placeOf(hash: string): Place {
  const [, path = "", search] = /^#?\/?([^?]*)(.*)$/s.exec(hash) ?? [];
  const parameters = new URLSearchParams(search);
  if (path === "") return { view: "overview" };
  if (path === "events") return { view: "events", partition: parameters.get("partition") };
  if (path === "search") {
    const offset = Number(/^\d{1,15}$/.exec(parameters.get("offset") ?? "")?.[0] ?? 0);
    return { view: "search", query: parameters.get("q") ?? "", kind: parameters.get("kind"), offset };
  }
  const id = /^elements\/(\w+)$/.exec(path)?.[1];
  return id ? { view: "element", id } : { view: "unknown" };
}
