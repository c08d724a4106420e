import { usageOf } from "../../client/http.ts";

/** What the requests of one check took. Times are milliseconds. */
export interface Cost {
  latencies: number[];
  rowsRead: number;
  rowsWritten: number;
  /** The errors after which a request was sent again. */
  retries: string[];
}

const nothing = (): Cost => ({ latencies: [], rowsRead: 0, rowsWritten: 0, retries: [] });

/** A `fetch` that records each request's time up to the end of its reply, and the rows in its `Cairn-Usage`. */
export class Meter {
  #cost = nothing();

  readonly fetch = async (url: string, init: RequestInit): Promise<Response> => {
    const [cost, started] = [this.#cost, performance.now()];
    const response = await fetch(url, init);
    await response.clone().arrayBuffer();
    cost.latencies.push(performance.now() - started);
    const { rowsRead, rowsWritten } = usageOf(response.headers);
    cost.rowsRead += rowsRead;
    cost.rowsWritten += rowsWritten;
    return response;
  };

  noteRetry(message: string): void {
    this.#cost.retries.push(message);
  }

  /** The cost since this was last called. */
  take(): Cost {
    const cost = this.#cost;
    this.#cost = nothing();
    return cost;
  }
}
