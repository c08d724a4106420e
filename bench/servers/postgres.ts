import { execFileSync, spawn } from "node:child_process";
import { chownSync, existsSync, globSync } from "node:fs";
import { delimiter, join } from "node:path";
import { adopt, scratchFolder } from "./scratch.ts";

const SETTINGS = {
  listen_addresses: "",
  fsync: "on",
  synchronous_commit: "on",
  // The data fits in memory, and no checkpoint falls inside a workload.
  shared_buffers: "4GB",
  wal_buffers: "64MB",
  min_wal_size: "1GB",
  max_wal_size: "8GB",
  checkpoint_timeout: "1h",
  // Otherwise the vacuum of one store would take CPU from a later workload, perhaps from one of Cairn's.
  autovacuum: "off",
  work_mem: "64MB",
  // Nothing replicates, as nothing does for a self-hosted Cairn.
  wal_level: "minimal",
  max_wal_senders: "0",
  // Statements are planned once, while the tables are empty, and have to use the indexes when they are not.
  plan_cache_mode: "force_generic_plan",
  enable_seqscan: "off",
  jit: "off",
};

export interface Cluster {
  /** For `pg`: the cluster listens only on a Unix socket in its folder. */
  connection: { host: string; port: number; user: string; database: string };
  stop(): Promise<void>;
}

/** The folder of the newest PostgreSQL that Debian's package installed, or else of the one on the PATH. */
export function findPostgres(): string | undefined {
  const packaged = globSync("/usr/lib/postgresql/*/bin").sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  const folders = [...packaged, ...(process.env.PATH ?? "").split(delimiter)];
  return folders.find((folder) => ["initdb", "postgres"].every((name) => existsSync(join(folder, name))));
}

export async function startPostgres(programs: string): Promise<Cluster> {
  const folder = scratchFolder();
  const owner = process.getuid?.() === 0 ? unprivilegedUser() : undefined;
  if (owner) chownSync(folder.path, owner.uid, owner.gid);
  const options = { ...owner, cwd: folder.path, env: { LC_ALL: "C" } };
  const connection = { host: folder.path, port: 5432, user: "bench", database: "postgres" };

  const initdb = ["-D", "data", "-U", connection.user, "--auth=trust", "--encoding=UTF8", "--locale=C"];
  execFileSync(join(programs, "initdb"), initdb, options);
  const settings = Object.entries(SETTINGS).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const child = spawn(join(programs, "postgres"), ["-D", "data", "-k", folder.path, ...settings], options);
  const end = adopt(child, "SIGQUIT");
  await new Promise<void>((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (chunk) => {
      log += chunk;
      if (log.includes("ready to accept connections")) resolve();
    });
    child.on("exit", () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
  });
  return { connection, stop: () => end().then(folder.remove) };
}

/** PostgreSQL refuses to run as root. */
function unprivilegedUser(): { uid: number; gid: number } {
  const id = (flag: string): number => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}
