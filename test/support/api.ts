export const ADMIN_TOKEN = "test-admin-token";

let partitions = 0;

/** Cairn as a test sees it, over any `fetch` that takes a path. */
export function apiOver(fetchPath, token = ADMIN_TOKEN) {
  /** Strings, bytes and streams are sent as they are, and anything else as JSON. */
  async function send(method, path, body?, headers = {}) {
    const isRaw = typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;
    const response = await fetchPath(path, {
      method,
      headers: { ...(token && { Authorization: `Bearer ${token}` }), ...headers },
      body: isRaw || body === undefined ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const [calls, read, written] = (response.headers.get("Cairn-Usage")?.match(/\d+/g) ?? []).map(Number);
    const isJson = text !== "" && response.headers.get("Content-Type")?.includes("json");
    const { status } = response;
    return {
      status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
      usage: { calls, read, written },
    };
  }

  async function expectOk(pending) {
    const reply = await pending;
    if (reply.status !== 200) throw new Error(`expected 200, got ${reply.status}: ${reply.text}`);
    return reply.body;
  }

  const api = {
    send,
    get: (path, headers?) => send("GET", path, undefined, headers),
    post: (path, body, headers?) => send("POST", path, body, headers),
    write: (commands, query = "", headers?) => send("POST", `/data/write${query}`, commands, headers),

    /** The results of a batch in which every command has to succeed. */
    async run(commands, query = "") {
      const results = await expectOk(api.write(commands, query));
      const failed = results.find(({ code }) => code >= 300);
      if (failed) throw new Error(`a command failed: ${JSON.stringify(failed)}`);
      return results;
    },

    /** The result of one command, whether it succeeds or not. */
    async one(command, query = "") {
      const { body } = await api.write([command], query);
      return Array.isArray(body) ? body[0] : body;
    },

    read: (id, query = "") => expectOk(api.get(`/data/nodes/${id}${query}`)),
    exists: async (id) => (await api.get(`/data/nodes/${id}`)).status === 200,
    related: async (id, spec = ":::") => (await api.read(id, `?traverse=${spec}`)).relationships[spec],

    /** Every event of a partition. */
    async events(partition, limit = 10_000) {
      const all = [];
      for (let after = ""; ; ) {
        const { events, cursor } = await expectOk(
          api.get(`/data/events?partition=${partition}&after=${after}&limit=${limit}`),
        );
        if (events.length === 0) return all;
        for (const event of events) all.push(event);
        after = cursor;
      }
    },

    /** The id of a new partition. */
    partition: (flags = []) =>
      expectOk(api.post("/data/partitions", { name: `p${++partitions}-${crypto.randomUUID()}`, flags })),
    partitions: (count) => Promise.all(Array.from({ length: count }, () => api.partition())),

    as: (other) => apiOver(fetchPath, other),

    /** The same API under a new token, which may read and write everything unless told otherwise. */
    async withToken(fields = {}) {
      const permissions = ["api/datastore/read", "api/datastore/write"];
      return api.as((await expectOk(api.post("/tokens", { name: "collector", permissions, ...fields }))).token);
    },
  };
  return api;
}
