import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { onTestFinished, vi } from "vitest";

/**
 * A receiver of webhooks on 127.0.0.1, until the end of the test. It records each request, and answers with its
 * `answer(request)`: a status, a status and headers, or nothing to leave the request open.
 */
export async function startReceiver(answer = (_request) => 204) {
  const server = createServer(async (incoming, outgoing) => {
    const { url, headers } = incoming;
    const request = { url, headers, id: headers["webhook-id"], body: await text(incoming), time: Date.now() };
    receiver.requests.push(request);
    const [status, replyHeaders] = [receiver.answer(request)].flat();
    if (status) outgoing.writeHead(status, replyHeaders).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const receiver = {
    url: `http://127.0.0.1:${server.address().port}/hook`,
    answer,
    requests: [],
    /** Each message once, as the standardwebhooks library gives it. That throws on any wrong signature. */
    messages: (secret) => [
      ...new Map(
        receiver.requests.map(({ id, body, headers }) => [id, new Webhook(secret).verify(body, headers)]),
      ).values(),
    ],
    events: (secret) => receiver.messages(secret).flatMap(({ data }) => data.events),
  };
  return receiver;
}

/** Waits until `check` no longer throws. */
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });
