import * as v from "valibot";
import type { NamedPartition } from "../../catalog/api.ts";
import { type Access, mayRead } from "../../model/access.ts";
import { CairnError, quote } from "../../model/errors.ts";
import { kindOf, type PartitionId, partitionOf } from "../../model/ids.ts";
import { noReadablePartition, noSuchPartition } from "../../model/refusals.ts";
import { check, identifier, label } from "../../model/schema.ts";
import { spellTime } from "../../model/values.ts";
import { CHANGE_TYPES, type ChangesReply, type ChangesRequest, type NetChange } from "../../protocol/past.ts";
import { changesPage } from "../../query/changes.ts";
import type { RequestContext } from "../context.ts";
import { elementId, list, named, object, oneOf, orNull, text, time } from "../json-schema.ts";
import { cursorParameter, pageSizeParameter } from "../paging.ts";
import { guard, listParameter, textParameter } from "../parameters.ts";
import { json } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { CLOCK_SKEW, notKept, partitionParameter, timeParameter } from "./element-parameters.ts";
import { changesSchema, endSchema, shownChanges, shownEnd } from "./element-parts.ts";

/** The cursor holds the kinds, and has to fit a URL. */
const MOST_KINDS = 50;

/** All that a page needs, apart from its size. */
type Position = Omit<ChangesRequest, "limit" | "readable">;

export const readChanges = route({
  method: "GET",
  path: "/data/changes",
  needs: READ,
  parameters: {
    partition: partitionParameter,
    since: timeParameter("Needed without `after`. Changes at this very time are left out.", "1d"),
    until: timeParameter("The present unless given. Changes at this very time are included."),
    kind: guard(listParameter("Only nodes and relationships of these kinds.")),
    source: guard(textParameter("Only the elements in whose change this source had a part.")),
    limit: pageSizeParameter("Changes", 1_000, 10_000),
    after: cursorParameter(
      "The `cursor` of the last reply. It holds the times and the filters, and wins over those parameters.",
    ),
  },
  docs: () => ({
    section: "Read",
    operationId: "readChanges",
    summary: "Read what differs between two times",
    description: "Each element comes once, with its net change. What changed and changed back is left out.",
    responses: {
      200: {
        ...reply(
          "A page of changes, in the order of ids. It has a `cursor` while more may follow, even if it is empty.",
          object({ changes: list(named("Change")), "cursor?": text() }),
        ),
        headers: {
          "Cairn-Until": { description: "The time that the changes go up to: the next `since`.", schema: time() },
        },
      },
      404: refusal("There is no such partition."),
      410: notKept(),
    },
    schemas: {
      Change: object({
        type: oneOf(CHANGE_TYPES),
        id: elementId,
        kind: text(),
        name: orNull(text()),
        time: time(),
        by: orNull(text(), "The token that created or destroyed it, or that made the last change which shows."),
        source: orNull(text(), "The source of that write, where it is known."),
        changes: changesSchema(),
        "role1?": endSchema(),
        "role2?": endSchema(),
        "old_role1?": endSchema(),
        "old_role2?": endSchema(),
        "merged_into?": elementId,
      }),
    },
  }),
  async handle(context, { limit, after, ...parameters }) {
    const { access } = context;
    const partition = await partitionToRead(context, parameters.partition);
    const position = after === undefined ? firstPosition(parameters) : readCursor(after, partition.id);
    const request = { ...position, limit, readable: access.read_partitions };
    const { changes, until, next } = await pageOf(context, partition, request);
    const cursor = next === undefined ? undefined : spellCursor(partition.id, { ...position, until, from: next });
    const response = json({ changes: changes.map((change) => toReply(change, access)), cursor });
    response.headers.set("Cairn-Until", spellTime(until));
    return response;
  },
});

/** A limited token gets one answer for a partition that it may not read and for one that does not exist. */
async function partitionToRead({ access, directory }: RequestContext, nameOrId: string): Promise<NamedPartition> {
  const found = (await directory.partitions([nameOrId])).get(nameOrId);
  if (found && mayRead(access, found.id)) return found;
  if (!access.read_partitions) throw noSuchPartition(nameOrId);
  throw noReadablePartition(403, nameOrId);
}

/** A partition that has never been used has no changes. Asking it would create its object, and so place it for good. */
async function pageOf(
  { calls, directory }: RequestContext,
  { id, isPlaced }: NamedPartition,
  request: ChangesRequest,
): Promise<ChangesReply> {
  // The next poll starts at `until`, which has to be before the partition's first write, even by a clock that is behind.
  const until = Math.min(request.until ?? Infinity, Date.now() - CLOCK_SKEW);
  const isUnused = !isPlaced && (await directory.list([id]))[0]?.isPlaced === false;
  return isUnused ? { changes: [], until, next: undefined } : changesPage(calls, id, request);
}

interface Filters {
  since: number | undefined;
  until: number | undefined;
  kind: string[];
  source: string | undefined;
}

function firstPosition({ since, until, kind, source }: Filters): Position {
  if (since === undefined) {
    throw new CairnError(400, 'the parameter "since" is missing; give a time, or how long ago, such as "1d"');
  }
  if (until !== undefined && until < since) {
    throw new CairnError(400, `"until" is ${spellTime(until)}, which is before "since", ${spellTime(since)}`);
  }
  if (kind.length > MOST_KINDS) throw new CairnError(400, `"kind" has more than the limit of ${MOST_KINDS} kinds`);
  return {
    since,
    until,
    kinds: kind.length > 0 ? kind.map((name) => check(identifier, name.trim(), 'the parameter "kind"')) : null,
    source: source && check(label, source, 'the parameter "source"'),
    from: 0,
  };
}

function spellCursor(partition: PartitionId, { since, until, kinds, source, from }: Position): string {
  const bytes = new TextEncoder().encode(JSON.stringify([partition, since, until, from, kinds, source ?? null]));
  return bytes.toBase64({ alphabet: "base64url", omitPadding: true });
}

function readCursor(cursor: string, partition: PartitionId): Position {
  const moment = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(8.64e15));
  const key = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
  const schema = v.tuple([
    v.literal(partition),
    moment,
    moment,
    key,
    v.nullable(v.array(v.string())),
    v.nullable(v.string()),
  ]);
  try {
    const decoded = new TextDecoder().decode(Uint8Array.fromBase64(cursor, { alphabet: "base64url" }));
    const [, since, until, from, kinds, source] = v.parse(schema, JSON.parse(decoded));
    return { since, until, from, kinds, source: source ?? undefined };
  } catch {
    throw new CairnError(400, `"after" is ${quote(cursor)}; expected a cursor from this partition's changes`);
  }
}

function toReply(change: NetChange, access: Access): object {
  const { type, id, name, by, source, ends, formerEnds, mergedInto } = change;
  const formerEnd = (at: 0 | 1): object | undefined => {
    const end = formerEnds?.[at];
    return end && end.id !== ends?.[at].id && mayRead(access, partitionOf(end.id)) ? shownEnd(end, access) : undefined;
  };
  return {
    type,
    id,
    kind: kindOf(id).slice(1),
    name,
    time: spellTime(change.time),
    by,
    source,
    changes: shownChanges(change),
    role1: ends && shownEnd(ends[0], access),
    role2: ends && shownEnd(ends[1], access),
    old_role1: formerEnd(0),
    old_role2: formerEnd(1),
    merged_into: mergedInto,
  };
}
