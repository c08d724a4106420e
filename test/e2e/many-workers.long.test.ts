import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { expect, onTestFinished, test } from "vitest";
import { COMPATIBILITY_DATE, NAMESPACES } from "../../src/cli/serve/config.ts";
import { ADMIN_TOKEN, apiOver } from "../support/api.ts";
import { codes, createNode, times } from "../support/commands.ts";
import "../support/server.ts";

const WORKERS = 8;
const WRITES = 24;

/**
 * The objects, in an isolate of their own. A partition's writes wait for a timer, and this holds that timer back
 * until a request opens the gate, so that a test decides what arrives together. A new partition first asks the Catalog
 * about itself, and that answer is held back until every write has arrived.
 */
const OBJECTS = `
  import { Catalog as RealCatalog, Partition as Real } from "./cairn.js";
  export { Ledger, Results } from "./cairn.js";
  let [isOpen, arrived, held, most] = [false, 0, 0, 0];
  const wait = scheduler.wait.bind(scheduler);
  scheduler.wait = async (milliseconds) => {
    do await wait(isOpen ? milliseconds : 5); while (!isOpen);
  };
  export class Catalog extends RealCatalog {
    async call(release, method, ...rest) {
      while (method === "standingOf" && arrived < ${WRITES}) await wait(5);
      return super.call(release, method, ...rest);
    }
  }
  export class Partition extends Real {
    async call(release, method, args) {
      const bytes = method === "write" ? args[2].bytes.length : 0;
      arrived++;
      most = Math.max(most, (held += bytes));
      return super.call(release, method, args).finally(() => (held -= bytes));
    }
  }
  export default {
    fetch(request) {
      isOpen ||= request.method === "POST";
      return Response.json({ arrived, most });
    },
  };`;

/** Several isolates of the built Worker in front of one set of objects, as on Cloudflare. */
async function start() {
  const script = readFileSync(createRequire(import.meta.url).resolve("cairn-graph/worker"), "utf8");
  const worker = (name, scriptName) => ({
    name,
    compatibilityDate: COMPATIBILITY_DATE,
    bindings: { CAIRN_ADMIN_TOKEN: ADMIN_TOKEN },
    durableObjects: Object.fromEntries(
      NAMESPACES.map(({ binding, className }) => [binding, { className, scriptName, useSQLite: true }]),
    ),
  });
  const modules = Object.entries({ "objects.js": OBJECTS, "cairn.js": script }).map(([path, contents]) => ({
    type: "ESModule",
    path,
    contents,
  }));
  const workers = [
    { ...worker("objects"), modules },
    ...times(WORKERS, (n) => ({ ...worker(`w${n}`, "objects"), modules: true, script, routes: [`w${n}.test/*`] })),
  ];
  const miniflare = new Miniflare(convertV4MiniflareOptions({ workers, handleStructuredLogs: () => {} }));
  onTestFinished(() => miniflare.dispose());
  return {
    apis: times(WORKERS, (n) => apiOver((path, init) => miniflare.dispatchFetch(`http://w${n}.test${path}`, init))),
    gate: async (method) => (await miniflare.dispatchFetch("http://objects.test/", { method })).json(),
  };
}

test("partitions that share an isolate bound what many Workers send them, and a new token works in each", async () => {
  const { apis, gate } = await start();
  const partitions = await apis[0].partitions(2);
  for (const api of apis) expect((await api.as(`cairn_${"0".repeat(48)}`).write([])).status).toBe(401);
  const { token } = (await apis[0].post("/tokens", { name: "new", permissions: ["api/datastore/write"] })).body;

  const batch = (n) => times(2, () => createNode(partitions[n % 2], { text: "x".repeat(1_000_000) }));
  const writes = times(WRITES, (n) => apis[n % WORKERS].as(token).write(batch(n)));
  // Seven are held, and each of the others is refused four times.
  await expect.poll(async () => (await gate("GET")).arrived, { timeout: 60_000 }).toBe(7 + 17 * 4);
  expect(Math.round((await gate("POST")).most / 2_000_000)).toBe(8);

  const outcomes = (await Promise.all(writes)).map(({ body }) => codes(body).join()).sort();
  expect(outcomes).toEqual([...times(7, () => "200,200"), ...times(17, () => "429,429")]);
  expect((await apis[0].get("/data/search?query=SEARCH Host SHOW name")).body[0].count).toBe(14);
  expect((await apis[0].write(batch(0))).usage.calls).toBe(1);
});
