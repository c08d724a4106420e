import { once } from "node:events";

interface Message {
  id?: number;
  result?: unknown;
  error?: { message: string };
}

/** A session with the one isolate that holds the Worker and all of its objects. */
export class Inspector {
  readonly #socket: WebSocket;
  readonly #waiting = new Map<number | undefined, (message: Message) => void>();
  #lastId = 0;

  static async connect(url: string): Promise<Inspector> {
    const [target] = (await (await fetch(`${url}/json`)).json()) as { webSocketDebuggerUrl: string }[];
    if (!target) throw new Error("workerd's inspector lists no isolate");
    const socket = new WebSocket(target.webSocketDebuggerUrl);
    await once(socket, "open", { signal: AbortSignal.timeout(10_000) });
    return new Inspector(socket);
  }

  constructor(socket: WebSocket) {
    this.#socket = socket;
    socket.addEventListener("message", ({ data }) => {
      const message: Message = JSON.parse(data);
      this.#waiting.get(message.id)?.(message);
      this.#waiting.delete(message.id);
    });
    socket.addEventListener("close", () => {
      for (const settle of this.#waiting.values()) settle({ error: { message: "the inspector closed" } });
    });
  }

  async call<Result>(method: string, params?: object): Promise<Result> {
    if (this.#socket.readyState !== WebSocket.OPEN) throw new Error(`${method}: the inspector closed`);
    const id = ++this.#lastId;
    this.#socket.send(JSON.stringify({ id, method, params }));
    const { result, error } = await new Promise<Message>((resolve) => this.#waiting.set(id, resolve));
    if (error) throw new Error(`${method}: ${error.message}`);
    return result as Result;
  }

  close(): void {
    this.#socket.close();
  }
}
