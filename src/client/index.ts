export type { Batch, Reference } from "./batch.ts";
export { Cairn } from "./cairn.ts";
export type { Command, CommandFailure, CommandName, CommandResult, Results, Value } from "./commands.ts";
export { CairnError, WriteError, type WriteReport } from "./errors.ts";
export type { CairnOptions } from "./http.ts";
export type { ChangeEvent, GraphElement, ResultSet, Revision, SweepResult, Token } from "./replies.ts";
export type { WriteOptions } from "./write.ts";
