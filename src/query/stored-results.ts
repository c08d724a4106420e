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

/** A piece is read whole for each page that touches it, and each is billed as rows written. */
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
  show: Search["show"];
  /** What the refs mean, unless the items are rows. */
  groups: Group[] | undefined;
  /** The items of all sets are numbered through, and each set is known by the number of its first. */
  sets: Record<number, SetHead>;
}

export interface Kept {
  head: SetHead;
  show: Search["show"];
  /** The first few of those that were asked for. */
  items: Items;
  /** Lets the results go, unless other sets share them. */
  drop(): Promise<void>;
}

/** Gives a `results_id` for each set. */
export async function keep(context: SearchContext, show: Search["show"], sets: [SetHead, Items][]): Promise<string[]> {
  const { access, now, refs } = context;
  const owner = (await sha256(access.id)).slice(0, OWNER_DIGITS);
  const id = newRequestId(Date.now() + LIFETIME, owner + randomHex(20 - OWNER_DIGITS));
  const head: Head = {
    owner: access.id,
    now,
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
      await context.breathe(count);
      if (length < CALL_LENGTH) continue;
      await context.askResults(id, (results) => results.keep(id, pieces));
      [pieces, length] = [[], 0];
    }
  }
  pieces.push([HEAD, JSON.stringify(head)]);
  await context.askResults(id, (results) => results.keep(id, pieces));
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
    // Each as its distance from the one before, which mostly takes one digit.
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

/** Has to come first in its context, which takes on the time and the groups of the search. */
export async function recall(context: SearchContext, resultsId: string, offset: number, limit: number): Promise<Kept> {
  const [, id, digits] = /^([0-9a-f]{32})-(\d{1,9})$/.exec(resultsId) ?? [];
  if (!id)
    throw new CairnError(400, `the parameter "results_id" is ${quote(resultsId)}; expected one from a search's reply`);
  const from = Number(digits) + offset;
  const [first, ...pieces] =
    expiryOf(id) > Date.now() ? await context.askResults(id, (results) => results.kept(id, from, from + limit)) : [];
  const stored: Head | undefined = first?.[0] === HEAD ? JSON.parse(first[1]) : undefined;
  const head = stored?.owner === context.access.id ? stored.sets[Number(digits)] : undefined;
  if (!stored || !head) {
    throw new CairnError(
      410,
      'the results of this "results_id" have expired, were deleted, or are another token\'s; search again',
    );
  }

  context.now = stored.now;
  for (const [partition, tag, base] of stored.groups ?? []) context.refs.shift(partition, tag, base);
  const skipped = from - (pieces[0]?.[0] ?? from);
  const wanted = [skipped, skipped + Math.max(0, Math.min(limit, head.count - offset))];
  const items = stored.groups
    ? new Float64Array(([] as Ref[]).concat(...pieces.map(([, text]) => refsOf(text))).slice(...wanted))
    : pieces.flatMap(([, text]) => text.slice(0, -1).split("\n")).slice(...wanted);
  const drop = async (): Promise<void> => {
    if (Object.keys(stored.sets).length === 1) await context.askResults(id, (results) => results.drop(id));
  };
  return { head, show: stored.show, items, drop };
}
