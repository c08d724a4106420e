import { allOf, constant, isOneOf, key, type Search, standingOf } from "../language/syntax.ts";
import { mayRead } from "../model/access.ts";
import { partitionOf } from "../model/ids.ts";
import type { SearchContext } from "./context.ts";
import { scan } from "./read.ts";
import type { RefSet } from "./refs.ts";
import { advance, filter, splitCondition } from "./walk.ts";

/** The elements that a search ends with. */
export async function select(context: SearchContext, { start, flags, where, steps }: Search): Promise<RefSet> {
  const standing = standingOf(flags);
  const [near, far] = splitCondition(where);
  let set: RefSet;
  if (start.type === "search") {
    const partitions = (await context.partitions(start.partitions)).map(({ id }) => id);
    const prefix = flags.includes("find_relationships") ? "r" : "n";
    set = await scan(context, partitions, { prefix, kinds: start.kinds, standing, where: near });
  } else {
    const ids = start.ids.filter((id) => mayRead(context.access, partitionOf(id)));
    const sought = allOf([isOneOf(key("id"), ids.map(constant)), ...(near ? [near] : [])]);
    set = await scan(context, await context.existing(ids.map(partitionOf)), {
      prefix: "",
      kinds: null,
      standing,
      where: sought,
    });
  }
  if (far) set = await filter(context, set, standing, far);
  for (const step of steps) set = await advance(context, set, step);
  return set;
}
