import type { Receipt } from "../../protocol/messages.ts";
import type { RequestId } from "../../protocol/requests.ts";
import { groups, SAFE_LENGTH, type Sql } from "../../storage/sql.ts";
import { Expiring } from "./expiring.ts";
import type { Timeline } from "./timeline.ts";

/** The outcomes that a late or repeated call has to be given again. A row holds one call's, at its last command. */
export class ReceiptTable {
  readonly rows: Expiring;

  constructor(sql: Sql, timeline: Timeline) {
    this.rows = new Expiring(sql, timeline, "receipts");
  }

  /** A request's receipts: at least those of the commands from an index on. */
  read(request: RequestId, from: number): Receipt[] {
    return this.rows.get(request, from).flatMap(([, text]) => JSON.parse(text));
  }

  /** The receipts are in the order of their commands. */
  write(request: RequestId, receipts: readonly Receipt[]): void {
    const text = JSON.stringify(receipts);
    if (text.length <= SAFE_LENGTH) this.rows.put(request, text, receipts.at(-1)?.[0]);
    else for (const half of groups(receipts, Math.ceil(receipts.length / 2))) this.write(request, half);
  }
}
