import type { Search } from "../language/syntax.ts";
import { CairnError, quote } from "../model/errors.ts";
import { randomHex } from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import { sha256 } from "../platform/hash.ts";
import { expiryOf, HOUR, newRequestId } from "../protocol/requests.ts";
import { HEAD, OWNER_DIGITS, type Piece } from "../results/store.ts";
import type { SearchContext } from "./context.ts";
import type { Group, Ref } from "./refs.ts";
import type { Row } from "./table.ts";

const LIFETIME = 6 * HOUR;

/** The size of a stored piece. Large pieces make each page read more, and small ones cost more rows written. */
const REFS_A_PIECE = 20_000;
const PIECE_LENGTH = 200_000;

/** Characters of pieces in one call. */
const CALL_LENGTH = 2_000_000;

/** What is fixed about a result set once its search has run. */
export interface SetHead {
  kind: string | null;
  count: number;
  headings: string[];
  /** The attributes that `*` stands for. */
  names: string[];
}

/** A set's elements, whose rows are made a page at a time, or its rows themselves. */
export type Items = Float64Array | Row[];

interface Head {
  /** The id of the token that searched. */
  owner: string;
  now: number;
  asOf?: number | undefined;
  show: Search["show"];
  /** The groups that the stored refs refer to. Undefined if the items are rows. */
  groups: Group[] | undefined;
  /** Items are numbered consecutively across all the sets. Each set's key here is the number of its first item. */
  sets: Record<number, SetHead>;
}

export interface LoadedResults {
  head: SetHead;
  show: Search["show"];
  /** The items that were asked for, or as many of the first as fit one call. */
  items: Items;
  /** Deletes the stored results, unless they also hold other result sets. */
  drop(): Promise<void>;
}

/** Stores result sets for their later pages, and returns a `results_id` for each. */
export async function saveResults(
  context: SearchContext,
  show: Search["show"],
  sets: [SetHead, Items][],
): Promise<string[]> {
  const { access, now, asOf, refs } = context;
  const owner = (await sha256(access.id)).slice(0, OWNER_DIGITS);
  const id = newRequestId(Date.now() + LIFETIME, owner + randomHex(20 - OWNER_DIGITS));
  const head: Head = {
    owner: access.id,
    now,
    asOf,
    show,
    groups: Array.isArray(sets[0]?.[1]) ? undefined : refs.groups,
    sets: {},
  };
  let [pieces, length, start]: [Piece[], number, number] = [[], 0, 0];
  for (const [set, items] of sets) {
    head.sets[start] = set;
    for (const [count, text] of piecesOf(items)) {
      pieces.push([start, text]);
      start += count;
      length += text.length;
      await context.pauseIfDue(count);
      if (length < CALL_LENGTH) continue;
      await context.callResults(id, (results) => results.save(id, pieces));
      [pieces, length] = [[], 0];
    }
  }
  pieces.push([HEAD, JSON.stringify(head)]);
  await context.callResults(id, (results) => results.save(id, pieces));
  return Object.keys(head.sets).map((first) => `${id}-${first}`);
}

function* piecesOf(items: Items): Generator<[count: number, text: string]> {
  if (Array.isArray(items)) {
    for (const rows of groups(items, PIECE_LENGTH, (row) => row.length + 1))
      yield [rows.length, `${rows.join("\n")}\n`];
    return;
  }
  for (let start = 0; start < items.length; start += REFS_A_PIECE) {
    const refs = items.subarray(start, start + REFS_A_PIECE);
    // Each ref is stored as its difference from the one before, which mostly takes one digit.
    yield [refs.length, JSON.stringify(Array.from(refs, (ref, at) => ref - (refs[at - 1] ?? 0)))];
  }
}

function refsOf(text: string): Ref[] {
  let ref = 0;
  return JSON.parse(text).map((distance: number) => {
    ref += distance;
    return ref;
  });
}

/**
 * Loads one page's items. The context has to be unused, because it is given the original search's times and ref groups.
 */
export async function loadResults(
  context: SearchContext,
  resultsId: string,
  offset: number,
  limit: number,
): Promise<LoadedResults> {
  const [, id, digits] = /^([0-9a-f]{32})-(\d{1,9})$/.exec(resultsId) ?? [];
  if (!id)
    throw new CairnError(400, `the parameter "results_id" is ${quote(resultsId)}; expected one from a search's reply`);
  const from = Number(digits) + offset;
  const [first, ...pieces] =
    expiryOf(id) > Date.now() ? await context.callResults(id, (results) => results.load(id, from, from + limit)) : [];
  const stored: Head | undefined = first?.[0] === HEAD ? JSON.parse(first[1]) : undefined;
  const head = stored?.owner === context.access.id ? stored.sets[Number(digits)] : undefined;
  if (!stored || !head) {
    throw new CairnError(
      410,
      'the results of this "results_id" have expired, were deleted, or are another token\'s; search again',
    );
  }

  context.asOf = stored.asOf;
  context.now = stored.now;
  for (const [partition, tag, base] of stored.groups ?? []) context.refs.keyOffset(partition, tag, base);
  const skipped = from - (pieces[0]?.[0] ?? from);
  const wanted = [skipped, skipped + Math.max(0, Math.min(limit, head.count - offset))];
  const items = stored.groups
    ? new Float64Array(([] as Ref[]).concat(...pieces.map(([, text]) => refsOf(text))).slice(...wanted))
    : pieces.flatMap(([, text]) => text.slice(0, -1).split("\n")).slice(...wanted);
  const drop = async (): Promise<void> => {
    if (Object.keys(stored.sets).length === 1) await context.callResults(id, (results) => results.drop(id));
  };
  return { head, show: stored.show, items, drop };
}
