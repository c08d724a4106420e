import { onTestFinished, vi } from "vitest";
import { api, passTime, runAlarm } from "../support/worker.ts";

const made = [];

/** Stands in for the network until the end of the test, so that no request leaves the runtime. */
export function mockReceiver() {
  const receiver = {
    requests: [],
    answer: (_request) => new Response(null, { status: 204 }),
    /** The events that a webhook's receiver has accepted. */
    events: ({ url }) => receiver.requests.flatMap((each) => (each.url === url && each.ok ? each.data.events : [])),
  };
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, { headers, body }) => {
    const request = { url, id: headers["webhook-id"], body, data: JSON.parse(body).data };
    receiver.requests.push(request);
    const response = await receiver.answer(request);
    request.ok = response.ok;
    return response;
  });
  // Alarms must have nothing to send once the real `fetch` is back.
  onTestFinished(async () => {
    for (const { id } of made.splice(0)) await api.send("DELETE", `/webhooks/${id}`);
    spy.mockRestore();
  });
  return receiver;
}

/** A webhook for `mockReceiver`. */
export async function addWebhook(partition, filters = {}) {
  const url = `http://127.0.0.1/${crypto.randomUUID()}`;
  const { status, body } = await api.post("/webhooks", { partition, url, ...filters });
  if (status !== 200) throw new Error(body.message);
  made.push(body);
  return { ...body, url, partition };
}

export const listed = async (partition) => (await api.get(`/webhooks?partition=${partition}`)).body;
export const statusOf = async ({ id, partition }) => (await listed(partition)).find((each) => each.id === id);

/** Moves the clock on, rings the alarm, and gives the attempts that it started a moment. */
export async function ring(partition, milliseconds = 1_000) {
  passTime(milliseconds);
  await runAlarm(partition);
  await scheduler.wait(20);
}

/** Rings until these webhooks have no events waiting. */
export async function deliverAll(...webhooks) {
  const lags = () => Promise.all(webhooks.map(async (webhook) => (await statusOf(webhook)).lag));
  for (let round = 0; (await lags()).some(Boolean); round++) {
    if (round === 300) throw new Error("events are still waiting");
    await ring(webhooks[0].partition);
  }
}
