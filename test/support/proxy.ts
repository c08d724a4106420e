import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";

/** Passes every request on to the server, and drops each tenth reply: by turns all of it, and its second half. */
export async function lossyProxy(target) {
  const counts = { replies: 0, dropped: 0 };
  const proxy = createServer(async (incoming, outgoing) => {
    const { url, method, headers } = incoming;
    const [reply] = await once(incoming.pipe(request(target + url, { method, headers })), "response");
    const body = await buffer(reply);
    outgoing.writeHead(reply.statusCode, reply.headers);
    if (++counts.replies % 10 !== 0) outgoing.end(body);
    else if (++counts.dropped % 2 === 0) outgoing.destroy();
    else outgoing.write(body.subarray(0, body.length / 2), () => outgoing.destroy());
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${proxy.address().port}`, counts, close: () => proxy.close().closeAllConnections() };
}
