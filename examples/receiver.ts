// Receives a webhook's messages on 127.0.0.1, verifies them, and prints their events.
// Usage: WEBHOOK_SECRET=whsec_... npx node examples/receiver.ts PORT [--once]
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import type { WebhookMessage } from "cairn-graph";
import { Webhook } from "standardwebhooks";

const [port, once] = process.argv.slice(2);
const webhook = new Webhook(process.env.WEBHOOK_SECRET ?? "");

const server = createServer(async (request, response) => {
  try {
    const headers = Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
    const { data } = webhook.verify(await text(request), headers) as WebhookMessage;
    for (const { type, kind, name, changes } of data.events) console.log(JSON.stringify({ type, kind, name, changes }));
    response.writeHead(204, { Connection: "close" }).end();
    if (once === "--once") server.close();
  } catch (error) {
    console.error(`refused a message: ${error}`);
    response.writeHead(400).end();
  }
}).listen(Number(port), "127.0.0.1");
