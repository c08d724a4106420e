import { allOf, constant, isOneOf, key, livenessOf, type Search } from "../language/syntax.ts";
import { mayRead } from "../model/access.ts";
import { partitionOf } from "../model/ids.ts";
import type { SearchContext } from "./context.ts";
import { scan } from "./read.ts";
import type { RefSet } from "./refs.ts";
import { advance, filter, splitCondition } from "./walk.ts";

/** The elements that a search selects: its starting set, filtered by WHERE and taken through each traversal. */
export async function select(context: SearchContext, { start, flags, where, steps }: Search): Promise<RefSet> {
  const liveness = livenessOf(flags);
  const [local, withSubqueries] = splitCondition(where);
  let set: RefSet;
  if (start.type === "search") {
    const partitions = (await context.partitions(start.partitions)).map(({ id }) => id);
    const prefix = flags.includes("find_relationships") ? "r" : "n";
    set = await scan(context, partitions, { prefix, kinds: start.kinds, liveness, where: local });
  } else {
    const ids = start.ids.filter((id) => mayRead(context.access, partitionOf(id)));
    const sought = allOf([isOneOf(key("id"), ids.map(constant)), ...(local ? [local] : [])]);
    set = await scan(context, await context.existing(ids.map(partitionOf)), {
      prefix: "",
      kinds: null,
      liveness,
      where: sought,
    });
  }
  if (withSubqueries) set = await filter(context, set, liveness, withSubqueries);
  for (const step of steps) set = await advance(context, set, step);
  return set;
}
