import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { backupOf, restoreInto } from "../e2e/backup-support.ts";
import { differences } from "./differences.ts";
import { readAll, TASKS_DONE } from "./readings.ts";
import { eachObject, recordingOf, releaseNames, unpack } from "./releases.ts";
import { serve, withClockAt, wrapped } from "./serving.ts";

test.each(releaseNames())("the data of release %s backs up before its upgrade has begun", async (release) => {
  const recording = recordingOf(release, "data.json");
  const build = withClockAt(ROOT, recording.opensAt);
  const [source, target] = await Promise.all([serve(wrapped(build, "no-alarms.js"), unpack(release)), serve(build)]);
  onTestFinished(() => Promise.all([source.stop(), target.stop()]));
  await restoreInto(target, await backupOf(source));
  await source.stop();
  const unfinished = new Set();
  eachObject(source.data, (namespace, database) => {
    if (namespace !== "cairn-partition") return;
    for (const { type } of database.prepare("SELECT type FROM tasks").all()) unfinished.add(type);
  });
  expect([...unfinished]).toEqual(expect.arrayContaining(["upgrade", "links", "sweep"]));

  // The release was killed in a sweep, which has to be sent again, and with two links pending, which are left out.
  const sweep = { partition: "Interrupted", source: "dhcp", run: "new", max_fraction: 1 };
  expect((await target.request({ path: "/data/sweep", body: sweep })).status).toBe(200);
  const { requests, replies, ids } = recording;
  const unsettled = ["/data/events", "results_id", ids.near, ids.far];
  const isComparable = ([name]) => !unsettled.some((part) => name.includes(part));
  const comparable = Object.fromEntries(Object.entries(replies).filter(isComparable));
  expect(Object.keys(comparable).length).toBeGreaterThan(50);
  expect(differences(comparable, await readAll(target, requests))).toEqual([]);
  const cascaded = await Promise.all(ids.cascaded.map((id) => target.request({ path: `/data/nodes/${id}` })));
  expect(cascaded.map(({ status }) => status)).toEqual(TASKS_DONE.cascade);
});
