import { count, text } from "./json-schema.ts";
import { inQuery, type Parameter } from "./parameters.ts";

// The parameters and headers of the routes that answer in pages.

/** Declare this as `limit`. A value above `largest` counts as `largest`. */
export function pageSizeParameter(items: string, usual: number, largest: number): Parameter<number> {
  const [unlessGiven, atMost] = [usual, largest].map((size) => size.toLocaleString("en-US"));
  return inQuery(
    `${items} in a reply: ${unlessGiven} unless given, and at most ${atMost}.`,
    count(undefined, 1),
    (query, name) => Math.min(query.integer(name, 1) ?? usual, largest),
  );
}

/**
 * Declare this as `after`. It also reads `cursor`, which is the value's name in the reply. If that were ignored, a
 * caller who sent it would get the first page for ever.
 */
export function cursorParameter(description: string): Parameter<string | undefined> {
  return inQuery(description, text(), (query, name) => query.text(name) ?? query.text("cursor"));
}

/** Gives a reply that is a bare list the header that leads to its next page. */
export function linkToNextPage(response: Response, request: Request, after: string): void {
  const url = new URL(request.url);
  url.searchParams.set("after", after);
  response.headers.set("Link", `<${url}>; rel="next"`);
}
