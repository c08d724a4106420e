import { CairnError, quote } from "../../model/errors.ts";
import { text } from "../json-schema.ts";
import { inPath } from "../parameters.ts";
import type { RouteDocs } from "../route.ts";
import { refusal, route } from "../route.ts";

/** The Content-Security-Policy: no inline code and no other origin. `data:` is allowed for stored images. */
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The browser then refuses to read any string as markup. Swagger UI cannot have this, as it renders Markdown. */
const NO_MARKUP = "require-trusted-types-for 'script'; trusted-types 'none'";

export const openExplorer = route({
  method: "GET",
  path: "/",
  needs: "nothing",
  docs: () => ({
    section: "Service",
    operationId: "openExplorer",
    summary: "Open the explorer",
    responses: fileReplies("text/html"),
  }),
  handle: ({ request }) => serve(request, "explorer.html", `${POLICY}; ${NO_MARKUP}`),
});

export const openReference = route({
  method: "GET",
  path: "/swagger-ui",
  needs: "nothing",
  docs: () => ({
    section: "Service",
    operationId: "openReference",
    summary: "Open the API reference",
    responses: fileReplies("text/html"),
  }),
  handle: ({ request }) => serve(request, "reference.html", POLICY),
});

export const readExplorerFile = route({
  method: "GET",
  path: "/explorer/:file",
  needs: "nothing",
  parameters: { file: inPath("Such as `licenses.txt`.") },
  docs: () => ({
    section: "Service",
    operationId: "readExplorerFile",
    summary: "Read a file of those two pages",
    responses: { ...fileReplies("*/*"), 404: refusal("There is no such file.") },
  }),
  handle: ({ request }, parameters) => serve(request, parameters.file, `${POLICY}; ${NO_MARKUP}`),
});

function fileReplies(type: string): RouteDocs["responses"] {
  return {
    200: { description: "The file.", content: { [type]: { schema: text() } } },
    304: { description: "It is still what `If-None-Match` says." },
  };
}

async function serve(request: Request, name: string, policy: string): Promise<Response> {
  // Loaded on first use, so that a Worker that only takes writes evaluates none of it.
  const { ASSETS, loadBytes } = await import("../generated/assets.ts");
  const asset = ASSETS.get(name);
  if (!asset) throw new CairnError(404, `the explorer has no file ${quote(name)}`);

  const headers = new Headers({
    "Content-Type": asset.type,
    "Content-Security-Policy": policy,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    // A name with a hash in it never gets another content.
    "Cache-Control": /-\w{8}\.\w+$/.test(name) ? "public, max-age=31536000, immutable" : "no-cache",
    ETag: `W/"${asset.tag}"`,
    Vary: "Accept-Encoding",
  });
  if (request.headers.get("If-None-Match")?.includes(`"${asset.tag}"`)) {
    return new Response(null, { status: 304, headers });
  }
  const gzip = (await loadBytes()).slice(asset.start, asset.end);
  if (!/\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(request.headers.get("Accept-Encoding") ?? "")) {
    return new Response(new Blob([gzip]).stream().pipeThrough(new DecompressionStream("gzip")), { headers });
  }
  headers.set("Content-Encoding", "gzip");
  return new Response(gzip, { headers, encodeBody: "manual" });
}
