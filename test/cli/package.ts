// npm run test:package [-- --git]: installs the package in an empty folder, and uses it as the manual says to.
// It comes from `npm pack`, or with --git from the last commit of this checkout.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { ROOT } from "../../scripts/root.ts";
import { launch } from "../support/command.ts";
import { scratchFolder } from "../support/server.ts";

const home = scratchFolder();

/** A user's shell: the Node that runs npm, and nothing of this project's. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|CAIRN_|INIT_CWD$|NODE$)/.test(name))),
  PATH: [dirname(process.env.npm_node_execpath), ...process.env.PATH.split(delimiter)]
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
  WRANGLER_SEND_METRICS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
};

const sh = (command, cwd = home) => execSync(`set -e\n${command}`, { cwd, env, encoding: "utf8", stdio: "pipe" });
const save = (name, text) => writeFileSync(join(home, name), text);
/** A development tool of this project, on the newer Node that it needs. */
const tool = (path, parameters) => sh(`"${process.execPath}" "${join(ROOT, "node_modules", path)}" ${parameters}`);

/** The code blocks of one language on a page of the manual. */
function snippets(page, language) {
  const text = readFileSync(join(ROOT, "docs", page), "utf8");
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
}

/** Gives the function that stops it. */
async function serve(...flags) {
  const { child, seen, ended } = launch("node_modules/.bin/cairn", ["serve", "--port", "0", ...flags], {
    cwd: home,
    env,
  });
  process.on("exit", () => child.kill());
  await Promise.race([once(child.stderr, "data"), ended]);
  assert.match(seen.stderr, /listening on/);
  return async () => child.kill("SIGINT") && assert.equal((await ended).code, 0);
}

async function step(title, work) {
  await work();
  console.log(`ok: ${title}`);
}

const fromGit = process.argv.includes("--git");
await step(`installs from ${fromGit ? "a git URL" : "npm pack"} on Node ${sh("node --version").trim()}`, () => {
  const packed = () => join(home, sh(`npm pack --silent --pack-destination "${home}"`, ROOT).trim());
  save("package.json", '{"type": "module"}');
  sh(`npm install --no-audit --no-fund --prefer-offline "${fromGit ? `git+${pathToFileURL(ROOT)}` : packed()}"`);
});

let stop = await serve();
await step("serves, writes and searches", () => {
  save("hosts.json", '[{"cmd": "create_node", "partition": "Default", "kind": "Server", "state": {"name": "web-1"}}]');
  sh("npx cairn write hosts.json");
  assert.equal(sh('npx cairn search "SEARCH Server SHOW name" --format csv'), '"name"\n"web-1"\n');
});

await step("imports a table and the example estate", () => {
  save("racks.csv", "Name;Units\nr1;42,5\n");
  sh("npx cairn import racks.csv --kind Rack");
  assert.equal(sh('npx cairn search "SEARCH Rack" --format csv'), '"name","units"\n"r1",42.5\n');
  assert.match(sh("npx cairn import node_modules/cairn-graph/examples/estate"), /^Host +[1-9]/m);
});

await step("says where a gzipped file was cut short", () => {
  save("cut.gz", gzipSync("[]\n").subarray(0, -4));
  assert.throws(() => sh("npx cairn write cut.gz"), {
    status: 1,
    stderr: /^cairn: cut.gz:\d+:\d+: the gzip data is damaged or cut short.*\nNothing was written.\n$/,
  });
});

await step("runs the manual's collectors", () => {
  const [setUp, curl] = snippets("collector.md", "sh");
  save("collect.mjs", snippets("collector.md", "ts")[0]);
  save("collect.py", snippets("collector.md", "python")[0]);
  save("client.mjs", snippets("client.md", "ts")[0]);
  assert.match(
    sh(`${setUp}node collect.mjs; node collect.mjs`),
    /\n[1-9]\d* created, 0 found, 0 gone\n0 created, [1-9]/,
  );
  assert.match(sh(setUp + curl), /"code":200.*"created":false/);
  assert.match(sh(`${setUp}python3 collect.py >/dev/null; python3 collect.py`), /\n0 created\n/);
  const asAdmin = "CAIRN_URL=$(cat .cairn/url) CAIRN_TOKEN=$(cat .cairn/admin-token)";
  assert.match(sh(`${asAdmin} node client.mjs`), /^true .*disk_bytes: 1152921504606846976n.*db-1/s);
});

await step("restores a backup", async () => {
  const [, backUp, restore] = snippets("self-hosting.md", "sh");
  const everything = 'npx cairn search "SEARCH * SHOW #id, name" --format json; npx cairn tokens; npx cairn events';
  const before = sh(everything);
  await stop();
  sh(`${backUp}rm -r .cairn\n${restore.split("\n")[0]}`);
  stop = await serve("--data", "restored");
  assert.equal(
    sh(`export CAIRN_URL=$(cat restored/url) CAIRN_TOKEN=$(cat restored/admin-token)\n${everything}`),
    before,
  );
  await stop();
});

// Linked, not installed: this project has them already.
mkdirSync(join(home, "node_modules/@types"), { recursive: true });
for (const name of ["@types/node", "miniflare"])
  symlinkSync(join(ROOT, "node_modules", name), join(home, "node_modules", name));

await step("has types that resolve", () => {
  save("collect.mts", snippets("collector.md", "ts")[0]);
  save(
    "client.ts",
    `${snippets("client.md", "ts")[0]}
    import worker, { Partition } from "cairn-graph/worker";
    export const used = [worker.fetch, Partition];
    // @ts-expect-error: a result has only the fields of its own command
    host.result.node;
    // @ts-expect-error: a set makes no element to refer to
    batch.confirm({ id: batch.set({ id: host, void: ["name"] }) });`,
  );
  for (const module of ["nodenext", "preserve"]) {
    tool("typescript/bin/tsc", `--noEmit --strict --types node --lib es2022 --module ${module} collect.mts client.ts`);
  }
});

await step("builds in a wrangler project, and runs on Miniflare", () => {
  const [worker, test] = snippets("self-hosting.md", "js");
  save("worker.js", worker);
  save("wrangler.toml", snippets("self-hosting.md", "toml")[0]);
  const bindings = (parameters) =>
    tool("wrangler/bin/wrangler.js", `deploy --dry-run ${parameters}`)
      .match(/env\.\w+ \(\w+\)/g)
      .sort();
  assert.deepEqual(bindings(""), bindings(`--config "${join(ROOT, "wrangler.toml")}"`));
  save("test.js", test);
  assert.match(sh(`"${process.execPath}" test.js`), /{ name: 'web-1' }/);
});
