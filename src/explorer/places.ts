// Each view's URL. It is all behind the "#", so what people look for never reaches a server's log.

/** The views that can show the estate as of an earlier time. Links between them keep that time. */
const DATED_VIEWS = ["overview", "search", "elements", "path", "impact"] as const;
const VIEWS = [...DATED_VIEWS, "changes", "sources", "duplicates", "events"] as const;

export type View = (typeof VIEWS)[number];

export interface Place {
  view: View | "unknown";
  /** The element's id on an element's page, and otherwise empty. */
  id: string;
  parameters: URLSearchParams;
}

/** A list repeats its parameter. What is undefined or empty is left out. */
export type Parameters = Record<string, string | string[] | undefined>;

export function currentPlace(): Place {
  const [, path = "", search] = /^#?\/?([^?]*)(.*)$/s.exec(location.hash) ?? [];
  const parameters = new URLSearchParams(search);
  const id = /^elements\/(\w+)$/.exec(path)?.[1];
  if (id) return { view: "elements", id, parameters };
  const view = VIEWS.find((each) => each !== "elements" && each === (path || "overview"));
  return { view: view ?? "unknown", id: "", parameters };
}

export function isDated(view: Place["view"]): boolean {
  return DATED_VIEWS.some((each) => each === view);
}

/** The time that the current view shows, unless that is the present. */
export function asOf(): string | undefined {
  const { view, parameters } = currentPlace();
  return (isDated(view) && parameters.get("as_of")) || undefined;
}

export function urlOf(view: View, parameters: Parameters = {}, id?: string): string {
  const path = view === "overview" ? "" : id === undefined ? view : `${view}/${encodeURIComponent(id)}`;
  const time = isDated(view) ? { as_of: asOf() } : {};
  return withParameters(`/#/${path}`, new URLSearchParams(), { ...time, ...parameters });
}

export function searchUrl(query = ""): string {
  return urlOf("search", { q: query });
}

export function elementUrl(id: string, parameters?: Parameters): string {
  return urlOf("elements", parameters, id);
}

/** The current URL with some parameters changed. */
export function changedUrl(changes: Parameters): string {
  return withParameters(`/${location.hash.split("?")[0] || "#/"}`, currentPlace().parameters, changes);
}

/** Changes the current URL without adding a step for Back, as suits a filter that is being typed. */
export function adjustUrl(changes: Parameters): void {
  location.replace(changedUrl(changes));
}

function withParameters(path: string, parameters: URLSearchParams, changes: Parameters): string {
  for (const [name, values] of Object.entries(changes)) {
    parameters.delete(name);
    for (const value of [values].flat()) if (value) parameters.append(name, value);
  }
  return parameters.size > 0 ? `${path}?${parameters}` : path;
}
