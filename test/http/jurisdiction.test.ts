import { reset, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { refusal } from "../support/commands.ts";
import { api, apiWith } from "../support/worker.ts";

// workerd has no jurisdictions. These stand-ins do what Cloudflare documents: the same name is another object in each.

const real = { ...env };

function settingsFor(jurisdiction, reached = []) {
  const restrictable = (binding) => ({
    getByName: (name) => reached.push(`${binding} anywhere`) && real[binding].getByName(name),
    jurisdiction: (chosen) => ({
      getByName: (name) =>
        reached.push(`${binding} in ${chosen}`) &&
        real[binding].getByName(binding === "CATALOG" ? chosen + name : name),
    }),
  });
  const bindings = ["PARTITION", "CATALOG", "LEDGER", "RESULTS"].map((binding) => [binding, restrictable(binding)]);
  return { ...Object.fromEntries(bindings), CAIRN_JURISDICTION: jurisdiction };
}

const deployedIn = (jurisdiction, reached?) => apiWith(settingsFor(jurisdiction, reached));

const list = async (caller) => (await caller.get("/data/partitions")).body;

afterEach(() => reset());

test("a jurisdiction that is unknown, or that the runtime lacks, is an error and is not recorded", async () => {
  expect(await list(deployedIn("europe"))).toEqual(refusal(500, "expected one of eu"));
  expect(await list(apiWith({ CAIRN_JURISDICTION: "eu" }))).toEqual(refusal(500, "this runtime has no jurisdictions"));
  expect(await list(api)).toHaveProperty("Default");
});

test("a deployment that has data refuses a jurisdiction, and works again without it", async () => {
  await api.post("/data/partitions", { name: "Existing" });
  expect(await list(deployedIn("us"))).toEqual(refusal(500, "data is in no jurisdiction; unset it"));
  expect(await list(api)).toHaveProperty("Existing");
});

test("a new deployment keeps every object in its jurisdiction, and refuses any other setting from then on", async () => {
  await list(api);
  const reached = [];
  const inEurope = deployedIn("eu", reached);
  // A partition calls the Catalog too, under the settings that objects have.
  const ofObjects = await runInDurableObject(real.PARTITION.getByName("any"), (object) => object.env);
  const restore = () => void Object.assign(ofObjects, { CATALOG: real.CATALOG, CAIRN_JURISDICTION: undefined });
  onTestFinished(restore);
  Object.assign(ofObjects, { CATALOG: settingsFor("eu", reached).CATALOG, CAIRN_JURISDICTION: "eu" });
  const commands = [1, 2].map(() => ({ cmd: "create_node", partition: "Default", kind: "Host" }));
  await inEurope.run(commands, "?source=s&run=1");
  await inEurope.get("/data/search?query=SEARCH Host&limit=1");
  expect([...new Set(reached)].sort()).toEqual([
    "CATALOG anywhere",
    ...["CATALOG", "LEDGER", "PARTITION", "RESULTS"].map((binding) => `${binding} in eu`),
  ]);
  expect(reached.filter((call) => call === "CATALOG anywhere")).toHaveLength(1);
  restore();
  for (const changed of [api, deployedIn("fedramp")])
    expect(await list(changed)).toEqual(refusal(500, 'data is in the jurisdiction "eu"'));
});
