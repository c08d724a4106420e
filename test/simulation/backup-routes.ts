import { closeSnapshots, confirmSnapshots, openSnapshots, readPartition } from "../../src/backup/backup.ts";
import { abandonRestore, beginRestore, finishRestore, loadBlock } from "../../src/backup/restore.ts";
import { CairnError as ClientError } from "../../src/client/errors.ts";
import { isTransient, toFailure } from "../../src/model/errors.ts";
import { metered } from "../../src/protocol/metered.ts";

/**
 * The routes of backups and restores in a simulated world. Each request has a Worker of its own, which may die, or
 * outlive the client's patience, and is sent again as the client would. Tokens and runs are left to the tests over HTTP.
 */
export function routesOf(world, random, catalog?) {
  const { clock } = world;

  function catalogStub(life) {
    const call = async (method, args) => {
      await clock.sleep(random.below(8));
      const reply = metered(catalog.sql, () => catalog.store[method](...structuredClone(args)));
      await clock.sleep(random.below(8));
      if (life.dead) await new Promise(() => {});
      if (random.chance(world.faults / 2)) throw { retryable: true };
      return reply;
    };
    return new Proxy(
      {},
      {
        get:
          (_, method) =>
          (...args) =>
            call(method, args),
      },
    );
  }

  function sendOnce(handle) {
    const life = { dead: false };
    const calls = world.calls(life);
    const services = { calls, catalog: (invoke) => calls.send(() => invoke(catalogStub(life))) };
    return new Promise((resolve) => {
      if (random.chance(world.faults * 2)) {
        clock.after(random.below(60), () => {
          life.dead = random.chance(0.7);
          resolve({ code: 503 });
        });
      }
      const answer = (error) => resolve(toFailure(error));
      clock.after(random.below(5), () =>
        handle(services)
          .then((value) => resolve({ value }), answer)
          .catch(world.fail),
      );
    });
  }

  async function request(handle) {
    for (;;) {
      const reply = await sendOnce(handle);
      if ("value" in reply) return reply.value;
      if (!isTransient(reply.code)) throw new ClientError({ ...reply, transient: false });
      await clock.sleep(50);
    }
  }

  const placed = (ids) => ids.map((id) => ({ id, isPlaced: true }));
  const listed = () => world.ids.filter((id) => !world.dropped.has(id));
  const bodyOf = (lines) => ({ bytes: Buffer.from(`[${lines.trim().replaceAll("\n", ",")}]`), contentType: null });
  return {
    partitions: async () => Object.fromEntries(listed().map((id) => [`name of ${id}`, id])),
    open: (backup, ids, ...rest) => request((services) => openSnapshots(services, backup, placed(ids), ...rest)),
    confirm: async (backup, ids, attempt) => ({
      unchanged: await request((services) => confirmSnapshots(services, backup, placed(ids), attempt)),
    }),
    read: async (backup, section, after) =>
      world.ids.includes(section)
        ? request((services) => readPartition(services, backup, section, after))
        : { lines: "", next: null },
    close: (backup, ids) => sendOnce((services) => closeSnapshots(services, backup, placed(ids))),
    begin: (restore, partitions) => request((services) => beginRestore(services, restore, partitions)),
    load: (restore, section, block, lines) =>
      request((services) => loadBlock(services, restore, section, block, bodyOf(lines))),
    finish: (restore) => request((services) => finishRestore(services, restore)),
    abandon: (restore) => sendOnce((services) => abandonRestore(services, restore)),
    now: () => clock.now,
    sleep: (milliseconds) => clock.sleep(milliseconds),
  };
}
