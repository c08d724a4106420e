import { mayWrite } from "../../model/access.ts";
import type { Action } from "../../model/actions.ts";
import { toFailure } from "../../model/errors.ts";
import { type ElementId, type PartitionId, partitionOf } from "../../model/ids.ts";
import { forbidden } from "../../model/refusals.ts";
import type { Result } from "../../model/results.ts";
import { isOwing } from "../../protocol/messages.ts";
import { link } from "./link.ts";
import { ask, type Caller, expectResult, type Saga } from "./saga.ts";
import { traverse } from "./traverse.ts";

/** `unverified` are those of the command's elements that the batch does not already know to be live. */
export function* commandSaga(action: Action, caller: Caller, unverified: ElementId[]): Saga<Result> {
  try {
    const home = homeOf(action);
    if (!mayWrite(caller.access, home)) throw forbidden("write to", home);
    if ("ends" in action) return yield* link(action, caller, unverified);
    if ("from" in action) return yield* traverse(action, caller);
    const outcome = yield* ask(home, { op: "command", action });
    if (isOwing(outcome)) yield* ask(home, { op: "drain" });
    return expectResult(outcome);
  } catch (error) {
    return toFailure(error);
  }
}

/** The partition that performs the command itself. */
function homeOf(action: Action): PartitionId {
  if ("partition" in action) return action.partition;
  return partitionOf("target" in action ? action.target : action.from.id);
}
