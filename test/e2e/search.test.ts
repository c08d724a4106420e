import { build } from "esbuild";
import { expect, test } from "vitest";
import { createNode, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

test("the Worker starts without the search language", async () => {
  const entry = "src/index.ts";
  const options = {
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
    external: ["cloudflare:*", "node:*", "*.bin"],
  };
  const { inputs } = (await build({ entryPoints: [entry], ...options })).metafile;
  const atStart = new Set([entry]);
  for (const file of atStart) {
    for (const { path, kind, external } of inputs[file].imports)
      if (kind !== "dynamic-import" && !external) atStart.add(path);
  }
  // The routes state the limits of a search, which are only a table of numbers.
  const isOfSearch = (path) => /re2js|src\/language\/(?!limits\.ts)|src\/partition\/search/.test(path);
  expect(Object.keys(inputs).filter(isOfSearch).length).toBeGreaterThan(10);
  expect([...atStart].filter(isOfSearch)).toEqual([]);
});

// Unlike the runtime of the other tests, a real server refuses `eval` after start-up.
test("a real server runs a search, and serves its next page after a crash", async () => {
  const first = await startCairn();
  await first.api.run(times(30, (n) => createNode("Default", { name: `host-${n}` })));
  const query = 'SEARCH Host WHERE name MATCHES "(?i)^HOST-.$" ORDER BY name DESC SHOW name';
  const [{ results_id, count }] = (await first.api.post("/data/search?limit=8", { query })).body;
  await first.kill();

  const second = await startCairn({ data: first.data });
  const { body } = await second.api.get(`/data/search?results_id=${results_id}&offset=8`);
  await second.stop();
  expect([count, body[0].results]).toEqual([10, [["host-1"], ["host-0"]]]);
});
