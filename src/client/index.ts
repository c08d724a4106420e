export type { Batch, Reference } from "./batch.ts";
export { Cairn } from "./cairn.ts";
export type { Command, CommandFailure, CommandName, CommandResult, Results, Value } from "./commands.ts";
export { CairnError, WriteError, type WriteReport } from "./errors.ts";
export type { CairnOptions } from "./http.ts";
export type { RawNumber, RawValue } from "./json.ts";
export type { RawElement, RawEnd, RawEvent, RawReads, RawResultSet, RawRevision } from "./raw.ts";
export type { ChangeEvent, Graph, GraphElement, ResultSet, Revision, SweepResult, Token } from "./replies.ts";
export type { WriteOptions } from "./write.ts";
