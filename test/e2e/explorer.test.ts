import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { startCairn } from "../support/server.ts";

test("the Worker starts without evaluating the explorer's files, the OpenAPI document or the search language", async () => {
  const { metafile } = await build({
    entryPoints: ["src/index.ts"],
    bundle: true,
    splitting: true,
    format: "esm",
    external: ["cloudflare:*", "node:*", "*.bin"],
    outdir: "unwritten",
    write: false,
    metafile: true,
  });
  // With splitting, what start-up evaluates is the entry's chunk and those that it imports outright.
  const entry = metafile.outputs["unwritten/index.js"];
  const eager = entry.imports.filter(({ kind, external }) => kind === "import-statement" && !external);
  const atStart = [entry, ...eager.map(({ path }) => metafile.outputs[path])].flatMap(({ inputs }) =>
    Object.keys(inputs),
  );
  expect(atStart).toContain("src/http/routes/write.ts");
  for (const late of [/generated\/assets/, /http\/openapi\//, /to-json-schema/, /language\/parse/, /query\/context/]) {
    expect(Object.keys(metafile.inputs)).toContainEqual(expect.stringMatching(late));
    expect(atStart).not.toContainEqual(expect.stringMatching(late));
  }
});

test("the Worker takes under half of the free plan's 3 MB", () => {
  const script = createRequire(import.meta.url).resolve("cairn-graph/worker");
  const bundle = Buffer.concat(
    [script, script.replace(/worker\.js$/, "explorer.bin")].map((path) => readFileSync(path)),
  );
  expect(gzipSync(bundle).length).toBeLessThan(1_500_000);
});

test("a real server sends the explorer compressed once, or not at all", async () => {
  const cairn = await startCairn();
  onTestFinished(() => cairn.stop());
  for (const encoding of ["gzip", "identity"]) {
    const { headers, text } = await cairn.api.as(null).get("/", { "Accept-Encoding": encoding });
    expect(headers.get("Content-Encoding") ?? "identity").toBe(encoding);
    expect(text).toContain("<title>Cairn</title>");
  }
});
