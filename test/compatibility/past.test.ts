import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { awaitTasks } from "./readings.ts";
import { recordingOf, unpack } from "./releases.ts";
import { serve, withClockAt } from "./serving.ts";

const RELEASE = "c910651";

describe("the past of data that storage format 1 wrote", () => {
  const recording = recordingOf(RELEASE, "data.json");
  const { ids } = recording;
  let server: Awaited<ReturnType<typeof serve>>;
  const get = async (path) => (await server.request({ path })).body;
  const at = (time) => encodeURIComponent(time);

  beforeAll(async () => {
    server = await serve(withClockAt(ROOT, recording.opensAt), unpack(RELEASE));
    await awaitTasks(server, recording);
  });
  afterAll(() => server?.stop());

  test("an element has each of its versions, and the changes between them are its revisions", async () => {
    const history = (await get(`/data/nodes/${ids.keptDefault}/history`)).toReversed();
    expect(history).toHaveLength(3);
    for (const [index, { version, time, by, changes }] of history.entries()) {
      expect(await get(`/data/nodes/${ids.keptDefault}?as_of=${at(time)}`)).toMatchObject({ version, modified: time });
      const period = `since=${at(history[index - 1]?.time ?? "2001-01-01")}&until=${at(time)}`;
      const listed = (await get(`/data/changes?partition=Default&kind=Disk&${period}`)).changes;
      expect(listed.find(({ id }) => id === ids.keptDefault)).toMatchObject({ by, changes });
    }
  });

  test("the graph at the time of the recording has what has been destroyed since, in every home", async () => {
    const graph = async (more = "") => {
      const { nodes, links } = await get(`/data/nodes/${ids.hub}/graph?depth=3${more}`);
      return [nodes.map(({ id }) => id).sort(), links.map(({ rel_id }) => rel_id).sort()];
    };
    const before = await graph();
    expect(new Set(before[1].map((id) => id.slice(0, 10))).size).toBeGreaterThan(1);
    await server.request({ path: "/data/write", body: [{ cmd: "destroy", id: ids.hub }] });
    expect(await graph(`&as_of=${new Date(recording.opensAt - 1_000).toISOString()}`)).toEqual(before);
  });

  test("what it did not record is null or refused", async () => {
    const gone = await get(`/data/nodes/${ids.goneDefault}?flags=include_destroyed`);
    expect(gone).toMatchObject({ destroyed: expect.any(String), destroyed_by: null });
    expect(await get("/data/changes?partition=Scans&since=2001-01-01&source=agent")).toMatchObject({
      code: 410,
      message: expect.stringContaining("did not record the sources"),
    });
    for (const partition of ["Scratch", "Flat"]) {
      const { created } = await get(`/data/nodes/${ids[`kept${partition}`]}`);
      expect(await get(`/data/changes?partition=${partition}&since=${at(created)}`)).toMatchObject({ code: 410 });
    }
  });
});
