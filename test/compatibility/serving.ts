import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { buildSync } from "esbuild";
import { launch } from "../support/command.ts";
import { scratchFolder } from "../support/server.ts";

/** A copy of a built checkout whose Worker is wrapped by a module of this folder. */
export function wrapped(checkout, wrapper, define = {}) {
  const copy = scratchFolder();
  for (const name of ["package.json", "dist"]) cpSync(join(checkout, name), join(copy, name), { recursive: true });
  symlinkSync(join(checkout, "node_modules"), join(copy, "node_modules"), "junction");
  buildSync({
    entryPoints: [join(import.meta.dirname, wrapper)],
    outfile: join(copy, "dist/worker.js"),
    alias: { "built-worker": join(checkout, "dist/worker.js") },
    external: ["cloudflare:*", "node:*", "*.bin"],
    bundle: true,
    format: "esm",
    logLevel: "error",
    define,
  });
  return copy;
}

/** A copy of a built checkout whose clock now shows `time`, and runs on from there. */
export function withClockAt(checkout, time) {
  return wrapped(checkout, "shifted-clock.js", { CLOCK_SHIFT: String(time - Date.now()) });
}

/** Runs a checkout's `cairn serve` on a data folder, with the admin token that the folder keeps. */
export async function serve(checkout, data = scratchFolder()) {
  const parameters = ["serve", "--host", "127.0.0.1", "--port", "0", "--data", data];
  const { child, seen, ended } = launch(process.execPath, [join(checkout, "dist/cli.js"), ...parameters]);
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const line = (name) => (existsSync(join(data, name)) ? readFileSync(join(data, name), "utf8").trim() : "");
  while (!line("url")) {
    if (child.exitCode !== null) throw new Error(`the server did not start: ${seen.stderr}`);
    await setTimeout(20);
  }
  const [url, token] = [line("url"), line("admin-token")];

  /** A request with a body is a POST unless it says otherwise, and one without a `token` is the administrator's. */
  async function request({ path, body, method = body ? "POST" : "GET", headers = {}, token: bearer = token }) {
    const response = await fetch(new URL(path, url), {
      method,
      headers: { Authorization: `Bearer ${bearer}`, ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("Content-Type")?.includes("json");
    return { status: response.status, body: isJson ? parseExactly(text) : text, headers: response.headers };
  }

  async function stop(signal = "SIGTERM") {
    child.kill(signal);
    await ended;
    process.off("exit", kill);
  }
  return { url, token, data, request, stop };
}

/** A number that JavaScript would respell, such as 3.0 or 2^64-1, becomes `{number: its text}`. */
export function parseExactly(text) {
  return JSON.parse(text, (_, value, { source }) =>
    typeof value === "number" && String(value) !== source ? { number: source } : value,
  );
}

export const searchPath = (query, rest = "") => `/data/search?query=${encodeURIComponent(query)}${rest}`;
