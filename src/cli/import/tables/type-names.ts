/** What `--type` takes. It is apart from the types so that the command's help does not load them. */
export const TYPE_NAMES = [
  "text",
  "number",
  "decimal-point",
  "decimal-comma",
  "boolean",
  "date",
  "dmy",
  "mdy",
  "list",
  "json",
] as const;

export type TypeName = (typeof TYPE_NAMES)[number];
