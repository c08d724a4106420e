import type { Command } from "./commands.ts";
import { quote } from "./errors.ts";
import type { JsonObject } from "./json.ts";
import { isPlaceholder } from "./placeholders.ts";
import { asList } from "./schema.ts";

interface Described {
  state?: JsonObject | null | undefined;
  types?: Record<string, string> | null | undefined;
  match_keys?: string | string[];
}

/** What a valid command says that its sender is unlikely to mean. The command runs all the same. */
export function warningOf(command: Command): string | undefined {
  if (command.cmd === "destroy" || command.cmd === "confirm") return undefined;
  if (command.cmd !== "traverse_find_or_create_node") return joined(blankKeys(command, ""), unusedTypes(command, ""));
  return joined(joined(blankKeys(command.to, "to."), unusedTypes(command.to, "to.")), unusedTypes(command.rel, "rel."));
}

function joined(first: string | undefined, second: string | undefined): string | undefined {
  return first && second ? `${first}; also, ${second}` : (first ?? second);
}

function blankKeys({ state, match_keys }: Described, prefix: string): string | undefined {
  const keys = asList(match_keys);
  if (keys.length === 0 || !keys.every((key) => isPlaceholder(state?.[key]))) return undefined;
  return (
    `every value under "${prefix}match_keys" (${listed(keys)}) is null, blank or a placeholder, so all things that ` +
    "lack one become the same node unless the kind has rules; match on an attribute that tells them apart"
  );
}

function unusedTypes({ state, types }: Described, prefix: string): string | undefined {
  const unused = types && Object.keys(types).filter((name) => !state || !Object.hasOwn(state, name));
  if (!unused?.length) return undefined;
  return `"${prefix}types" names ${listed(unused)}, which "${prefix}state" lacks, so that type was not applied`;
}

function listed(names: string[]): string {
  return names.slice(0, 3).map(quote).join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "");
}
