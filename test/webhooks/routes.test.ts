import { expect, test } from "vitest";
import { checkUrl, isPrivateHost } from "../../src/webhooks/urls.ts";
import { refusal, times } from "../support/commands.ts";
import { api, apiWith } from "../support/worker.ts";
import { addWebhook, listed, mockReceiver } from "./support.ts";

test("only the admin may use them, and the listing has no secret", async () => {
  mockReceiver();
  const { id, partition, secret } = await addWebhook(await api.partition(), { kinds: ["Host", "Host"] });
  const other = await api.withToken();
  for (const call of ["GET ", "POST ", `DELETE /${id}`, `POST /${id}/pause`, `POST /${id}/resume`]) {
    const [method, rest] = call.split(" ");
    expect((await other.send(method, `/webhooks${rest}`)).status).toBe(403);
  }
  const { body, text } = await api.get("/webhooks");
  expect(body).toMatchObject([{ id, partition, kinds: ["Host"], types: null, paused: false }]);
  expect(text).not.toContain(secret);
});

test.each([
  [{ url: "ftp://user:hush@127.0.0.1/" }, 400, "starts with https://"],
  [{ url: "127.0.0.1/hush" }, 400, "malformed"],
  [{ url: "http://127.0.0.1/hush\nmore" }, 400, "malformed"],
  [{ url: `http://127.0.0.1/${"hush".repeat(600)}` }, 400, "2048 characters"],
  [{ kinds: [] }, 400, "a list of 1 to 100 kinds"],
  [{ kinds: times(101, (at) => `K${at}`) }, 400, "a list of 1 to 100 kinds"],
  [{ types: ["deleted"] }, 400, "created, modified, destroyed, confirmed"],
  [{ attributes: [""] }, 400, '"attributes'],
  [{ kind: "Host" }, 400, 'did you mean "kinds"'],
  [{ partition: "nope" }, 404, "does not exist"],
])("a wrong webhook is refused (%#)", async (fields, code, message) => {
  const { body } = await api.post("/webhooks", { partition: "Default", url: "http://127.0.0.1/", ...fields });
  expect(body).toEqual(refusal(code, message));
  expect(body.message).not.toContain("hush");
});

test("a partition has at most 10, and an unknown id is a 404", async () => {
  mockReceiver();
  const partition = await api.partition();
  await Promise.all(times(10, () => addWebhook(partition)));
  await expect(addWebhook(partition)).rejects.toThrow("can have 10 webhooks");
  expect(await listed(partition)).toHaveLength(10);
  for (const id of ["nope", "f".repeat(24), partition]) {
    expect((await api.send("DELETE", `/webhooks/${id}`)).status).toBe(404);
    expect((await api.send("POST", `/webhooks/${id}/resume`)).status).toBe(404);
  }
});

test("the listing goes in pages where there are more partitions than calls", async () => {
  mockReceiver();
  const made = await Promise.all((await api.partitions(7)).map((partition) => addWebhook(partition)));
  const [few, pages] = [apiWith({ CAIRN_MAX_CALLS: 7 }), []];
  for (let path = "/webhooks"; path; ) {
    const { body, headers } = await few.get(path);
    pages.push(body.map(({ id }) => id));
    path = /\/webhooks[^>]*/.exec(headers.get("Link") ?? "")?.[0];
  }
  expect(pages.length).toBeGreaterThan(2);
  expect(pages.flat()).toEqual(made.map(({ id }) => id).sort());
  expect((await api.get("/webhooks?after=zzz")).status).toBe(400);
});

// These two functions only read text, and open no socket.
test("an address that is private on its face is known in any spelling", () => {
  const isPrivate = (host) => isPrivateHost(new URL(`http://${host}/`).hostname);
  const privately = [
    ...["127.0.0.1", "2130706433", "0x7f.1", "0.0.0.0", "10.1.2.3", "172.31.0.1", "192.168.0.1", "169.254.0.1"],
    ...["100.64.0.1", "[::1]", "[::]", "[fd00::1]", "[fe80::1]", "[::ffff:10.0.0.1]", "LOCALHOST", "a.localhost."],
  ];
  const publicly = ["192.0.2.1", "172.32.0.1", "100.128.0.1", "[2001:db8::1]", "[::ffff:192.0.2.1]", "10.example"];
  expect([...privately, ...publicly].filter(isPrivate)).toEqual(privately);
  expect(() => checkUrl("http://10.1.2.3/", true)).toThrow("--allow-private-webhooks");
  expect(checkUrl("HTTP://10.1.2.3", false)).toBe("http://10.1.2.3/");
});
