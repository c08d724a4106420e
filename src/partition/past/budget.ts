/** The work that one call may do, during which writers wait: about 20,000 small records, or 8 MB of large ones. */
export const PAST_STEP = { work: 8_000_000 };

/** What reading a record's header costs, apart from the record's characters. */
const ROW_WORK = 200;

/** Counts the work of one call. Each method tells whether there is room for more. */
export class Budget {
  #left = PAST_STEP.work;

  spend(work: number): boolean {
    this.#left -= work;
    return this.#left > 0;
  }

  spendOnRow(record: string): boolean {
    return this.spend(ROW_WORK + record.length);
  }
}
