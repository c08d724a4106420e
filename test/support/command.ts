import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../../scripts/root.ts";
import { scratchFolder } from "./server.ts";

export const CLI = join(ROOT, "dist/cli.js");

/** Starts a program in an empty folder, with none of this process's Cairn settings. */
export function launch(
  program,
  parameters,
  { env = {}, input = "", keepsInputOpen = false, cwd = scratchFolder() } = {},
) {
  const child = spawn(program, parameters, { cwd, env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env } });
  const seen = { stdout: "", stderr: "" };
  for (const name in seen) child[name].setEncoding("utf8").on("data", (text) => (seen[name] += text));
  child.stdin.on("error", () => {})[keepsInputOpen ? "write" : "end"](input);
  const ended = new Promise((resolve) => child.on("close", (code) => resolve({ code, ...seen })));
  return { child, seen, ended };
}

/** Runs the built `cairn` command to its end. */
export function cairn(parameters, options?) {
  return launch(process.execPath, [CLI, ...parameters], options).ended;
}

/** The environment that points a command at this server. */
export function settingsFor({ url, token }) {
  return { CAIRN_URL: url, CAIRN_TOKEN: token };
}

/** Runs `cairn import`, which has to succeed, and gives what it said. */
export async function importInto(server, partition, ...parameters) {
  const { code, stderr } = await cairn(["import", "--partition", partition, ...parameters], {
    env: settingsFor(server),
  });
  assert.equal(code, 0, stderr);
  return stderr;
}
