import { once } from "node:events";
import { closeSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, isIPv6 } from "node:net";
import { resolve } from "node:path";
import { createSecureContext } from "node:tls";
import { NUMBER_SETTINGS, type RuntimeOptions, type Tls, workerdConfig } from "./config.ts";
import { layoutOf, lockFolder, readOrCreateToken } from "./folder.ts";
import { type Launch, launch, type Workerd } from "./workerd.ts";

export interface ServerOptions extends RuntimeOptions, Pick<Launch, "env" | "output"> {
  host: string;
  /** 0 takes any free one. */
  port: number;
  data: string;
  /** Opens workerd's inspector on loopback, for profiling. */
  inspectorPort?: number;
}

export interface Server extends Workerd {
  url: string;
  token: string;
}

/** Runs the Worker's bundle on workerd, which takes the connections itself. */
export async function startServer(options: ServerOptions): Promise<Server> {
  const { host, port, data, tls, env, output, inspectorPort } = options;
  checkSettings(env);
  if (tls) checkKeyPair(tls);
  const lock = await lockFolder(data);
  const files = layoutOf(resolve(data));
  try {
    await checkAddress(host, port);
    const token = env.CAIRN_ADMIN_TOKEN?.trim() || readOrCreateToken(data);
    const { text, importPaths } = workerdConfig(options);
    writeFileSync(files.config, text);
    const parameters = [
      `--socket-addr=api=${addressOf(host, port)}`,
      `--directory-path=objects=${files.objects}`,
      ...importPaths.map((path) => `--import-path=${path}`),
      ...(inspectorPort ? [`--inspector-addr=127.0.0.1:${inspectorPort}`] : []),
      files.config,
    ];
    const workerd = await launch({ parameters, env: { ...env, CAIRN_ADMIN_TOKEN: token }, lock, output });
    const reachable = host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host;
    const url = `${tls ? "https" : "http"}://${addressOf(reachable, workerd.port)}`;
    writeFileSync(files.url, `${url}\n`);
    void workerd.ended.then(() => {
      rmSync(files.url, { force: true });
      closeSync(lock);
    });
    return { ...workerd, url, token };
  } catch (error) {
    closeSync(lock);
    throw error;
  }
}

function addressOf(host: string, port: number): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

function checkSettings(env: NodeJS.ProcessEnv): void {
  for (const name of NUMBER_SETTINGS) {
    const value = env[name];
    if (value && !(Number(value) > 0)) throw new Error(`${name} is "${value}"; expected a positive number`);
  }
  if (/[^ -~]/.test(env.CAIRN_ADMIN_TOKEN?.trim() ?? "")) {
    throw new Error("CAIRN_ADMIN_TOKEN has characters that an HTTP header cannot carry; use printable ASCII");
  }
}

function checkKeyPair({ cert, key }: Tls): void {
  try {
    createSecureContext({ cert: readFileSync(cert), key: readFileSync(key) });
  } catch (error) {
    throw new Error("--tls-cert and --tls-key have to be a PEM certificate and its unencrypted key", { cause: error });
  }
}

/** workerd would find the same, but says it with a stack trace. */
async function checkAddress(host: string, port: number): Promise<void> {
  const listener = createServer((socket) => socket.destroy()).listen(port, host);
  try {
    await once(listener, "listening");
  } catch (error) {
    const isBusy = error instanceof Error && "code" in error && error.code === "EADDRINUSE";
    if (isBusy) throw new Error(`port ${port} on ${host} is in use; stop what listens there, or give another --port`);
    throw new Error(`cannot listen on ${addressOf(host, port)}; check --host and --port`, { cause: error });
  }
  await once(listener.close(), "close");
}
