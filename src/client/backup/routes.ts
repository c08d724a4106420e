import { type Call, type Http, post } from "../http.ts";
import type { NamedPartition } from "./blocks.ts";

/** The routes of backups and restores, one method each. The simulation has its own, which need no HTTP. */
export interface BackupRoutes {
  /** Each partition's id, by its name. */
  partitions(): Promise<Record<string, string>>;
  /** Gives each partition's first cursor, by its id. */
  open(backup: string, partitions: string[], attempt: number, pause: number): Promise<Record<string, string>>;
  confirm(backup: string, partitions: string[], attempt: number): Promise<{ unchanged: boolean }>;
  read(backup: string, section: string, after: string | undefined): Promise<{ lines: string; next: string | null }>;
  close(backup: string, partitions: string[]): Promise<void>;
  begin(restore: string, partitions: NamedPartition[]): Promise<void>;
  load(restore: string, section: string, block: number, lines: string): Promise<void>;
  finish(restore: string): Promise<RestoreStatus>;
  abandon(restore: string): Promise<void>;
  now(): number;
  sleep(milliseconds: number): Promise<void>;
}

export interface RestoreStatus {
  done: boolean;
  /** The tokens that were added. The others were there already, or have been revoked on this server. */
  tokens: number;
  /** The relationships that were destroyed because an end is in a partition that was not restored with them. */
  links_cut: number;
}

export function backupRoutes(http: Http, signal: AbortSignal | undefined): BackupRoutes {
  const send = async <Body>(call: Call): Promise<Body> =>
    (await http.request<Body>({ ...call, signal, parser: JSON.parse })).body;
  // Cleaning up follows a failure or an abort too, so it has no signal and waits for no server that is away.
  const cleanUp = async (call: Call): Promise<void> =>
    void (await http.requestOnce({ ...call, signal: AbortSignal.timeout(10_000) }));
  return {
    partitions: () => send({ method: "GET", path: "/data/partitions" }),
    open: (backup, partitions, attempt, pause) => send(post(`/backups/${backup}/open`, { partitions, attempt, pause })),
    confirm: (backup, partitions, attempt) => send(post(`/backups/${backup}/confirm`, { partitions, attempt })),
    read: (backup, section, after) => send({ method: "GET", path: `/backups/${backup}`, query: { section, after } }),
    close: (backup, partitions) => cleanUp(post(`/backups/${backup}/close`, { partitions })),
    begin: (restore, partitions) => send({ ...post(`/restores/${restore}`, { partitions }), method: "PUT" }),
    load: (restore, section, block, lines) =>
      send({
        method: "POST",
        path: `/restores/${restore}/lines`,
        query: { section, block },
        body: `[${lines.slice(0, -1).replaceAll("\n", ",")}]`,
      }),
    finish: (restore) => send({ method: "POST", path: `/restores/${restore}/finish` }),
    abandon: (restore) => cleanUp({ method: "DELETE", path: `/restores/${restore}` }),
    now: () => Date.now(),
    sleep: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),
  };
}
