import assert from "node:assert/strict";
import { readdirSync, readlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** workerd evicts an object after 10 idle seconds, but an alarm or a call in progress puts that off. */
const EVICTION_TIMEOUT_MS = 90_000;

/**
 * Tells which partitions are in memory, from outside the server. workerd holds an object's SQLite file open exactly
 * as long as the object lives, so these are the partitions' files among the process's descriptors.
 */
export class Residency {
  readonly #descriptors: string;

  constructor(pid: number) {
    assert.equal(process.platform, "linux", "the evicted workloads need Linux's /proc to check the eviction");
    this.#descriptors = `/proc/${pid}/fd`;
  }

  async untilAllEvicted(): Promise<void> {
    for (const deadline = Date.now() + EVICTION_TIMEOUT_MS; this.#openFiles().size > 0; await sleep(100)) {
      assert(Date.now() < deadline, `these partitions were never evicted: ${[...this.#openFiles()].join(", ")}`);
    }
  }

  /** Throws unless `work` had to load that many partitions that were not in memory when it began. */
  async expectWakes<T>(partitions: number, work: () => Promise<T>): Promise<T> {
    const before = this.#openFiles();
    const result = await work();
    const woken = [...this.#openFiles()].filter((file) => !before.has(file));
    assert.equal(woken.length, partitions, "the workload did not wake just its own partitions from eviction");
    return result;
  }

  #openFiles(): Set<string> {
    const paths = readdirSync(this.#descriptors).map((descriptor) => targetOf(`${this.#descriptors}/${descriptor}`));
    return new Set(paths.filter((path) => /\/cairn-partition\/[0-9a-f]{64}\.sqlite$/.test(path)));
  }
}

/** A descriptor may be closed between being listed and being read. */
function targetOf(link: string): string {
  try {
    return readlinkSync(link);
  } catch {
    return "";
  }
}
