import { type ChildProcess, spawn } from "node:child_process";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { outputFor, relay } from "./log.ts";

export interface Launch {
  parameters: string[];
  env: NodeJS.ProcessEnv;
  /** The descriptor that holds the data folder's lock. workerd gets a copy, so the lock lasts as long as it does. */
  lock: number;
  /** The descriptors for the request log, and for errors. */
  output: [log: number, errors: number];
}

export interface Workerd {
  pid: number;
  port: number;
  /** Settles when the process has gone, with its signal or exit code. */
  ended: Promise<string>;
  /** Lets the requests in flight finish, for a while. */
  stop(): Promise<void>;
  kill(): Promise<void>;
}

/** How long requests in flight get to finish. One that is cut off is safe to repeat, as after a crash. */
const DRAIN_MS = 3000;

const IS_POSIX = process.platform !== "win32";

/** Settles once workerd is listening. */
export async function launch({ parameters, env, lock, output: [log, errors] }: Launch): Promise<Workerd> {
  const binary: string = createRequire(import.meta.url)("workerd").default;
  // Detached, so that Ctrl-C reaches only this process, which then asks workerd to finish its requests.
  const child = spawn(binary, ["serve", "--control-fd=3", ...parameters], {
    env,
    detached: IS_POSIX,
    stdio: ["ignore", outputFor(log), "pipe", "pipe", lock],
  });
  const ended = new Promise<string>((resolve) => {
    child.on("error", ({ message }) => resolve(message));
    child.on("close", (code, signal) => resolve(signal ?? `exit code ${code}`));
  });
  const { pid, stdout, stderr } = child;
  const control = child.stdio[3];
  if (!pid || !stderr || !(control instanceof Readable)) throw new Error(`cannot run workerd: ${await ended}`);
  if (IS_POSIX) tieToThisProcess(child);
  if (stdout) relay(stdout, log);
  relay(stderr, errors);

  const port = await Promise.race([listeningPort(control), ended]);
  if (typeof port === "string") throw new Error(`workerd did not start (${port}); its reason is above`);

  async function end(signal: NodeJS.Signals): Promise<void> {
    child.kill(signal);
    const timer = setTimeout(() => child.kill("SIGKILL"), DRAIN_MS);
    await ended;
    clearTimeout(timer);
  }
  return { pid, port, ended, stop: () => end("SIGTERM"), kill: () => end("SIGKILL") };
}

function listeningPort(control: Readable): Promise<number> {
  return new Promise((resolve) => {
    createInterface({ input: control }).on("line", (line) => {
      const { event, socket, port } = JSON.parse(line);
      if (event === "listen" && socket === "api") resolve(port);
    });
  });
}

/**
 * A process that is killed cleans nothing up, but its pipes close. A shell waits for that, and then ends the child.
 * On Windows, Node's children end with it anyway.
 */
function tieToThisProcess(child: ChildProcess): void {
  const guard = spawn("/bin/sh", ["-c", `read _; kill -KILL ${child.pid}`], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  guard.on("error", () =>
    console.error("cairn: there is no /bin/sh, so workerd would outlive a SIGKILL of this process"),
  );
  child.on("exit", () => guard.kill("SIGKILL"));
}
