import { Agent, type IncomingHttpHeaders, request } from "node:http";

export interface Request {
  path: string;
  /** Unless given, POST where there is a body, and otherwise GET. */
  method?: string;
  body?: Buffer;
  headers?: Record<string, string>;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  /** As they arrived: joining and decoding them is left until the clock has stopped. */
  chunks: Buffer[];
}

/** Less than either server keeps an idle connection. */
const IDLE_MILLISECONDS = 2_000;

export const encode = (value: unknown): Buffer => Buffer.from(JSON.stringify(value));

export function decode<T>({ status, chunks }: Reply): T {
  const text = Buffer.concat(chunks).toString();
  if (status !== 200) throw new Error(`the server answered ${status}: ${text.slice(0, 500)}`);
  return JSON.parse(text);
}

/** A server as one token sees it, over connections that stay open. Not `fetch`, whose CPU would be the server's loss. */
export class Endpoint {
  readonly #agent = new Agent({ keepAlive: true, timeout: IDLE_MILLISECONDS });
  readonly #url: URL;
  readonly #authorization: string;
  #lastSent = 0;

  constructor(url: string, token: string) {
    this.#url = new URL(url);
    this.#authorization = `Bearer ${token}`;
  }

  send({ path, method, body, headers }: Request): Promise<Reply> {
    this.#dropStaleConnections();
    const options = {
      agent: this.#agent,
      host: this.#url.hostname,
      port: this.#url.port,
      method: method ?? (body ? "POST" : "GET"),
      path,
      headers: { authorization: this.#authorization, "content-type": "application/json", ...headers },
    };
    return new Promise((resolve, reject) => {
      const sent = request(options, (response) => {
        const chunks: Buffer[] = [];
        response.on("data", (chunk: Buffer) => chunks.push(chunk));
        response.on("end", () => resolve({ status: response.statusCode ?? 0, headers: response.headers, chunks }));
        response.on("error", reject);
      });
      sent.on("error", reject).end(body);
    });
  }

  async json<T>(path: string, body?: unknown): Promise<T> {
    return decode(await this.send({ path, body: body === undefined ? undefined : encode(body) }));
  }

  /** The agent's own timer cannot fire while this process is busy building bodies or checking answers. */
  #dropStaleConnections(): void {
    const now = performance.now();
    if (now - this.#lastSent > IDLE_MILLISECONDS) {
      for (const socket of Object.values(this.#agent.freeSockets).flat()) socket?.destroy();
    }
    this.#lastSent = now;
  }
}
