/** The limits that a search can run into. The budget of a single call is defined beside the code that does its work. */
export const SEARCH_LIMITS = {
  /** Characters in a query. */
  queryLength: 100_000,
  /** Levels of brackets, operators and calls in one expression. */
  nesting: 64,
  /** Values, operators and traversals in a query, with each `@name` written out. */
  terms: 50_000,
  /** Names that WITH binds. */
  bindings: 200,
  /** Columns in a result set, also where they are all the attributes that its elements have. */
  columns: 2_000,
  /** Characters in a regular expression. */
  patternLength: 5_000,
  /** Instructions in all of a query's compiled regular expressions: `a{1000}` alone takes a thousand. */
  patternSize: 20_000,
  /** Characters in a computed value, or in one row. */
  valueLength: 4_000_000,
  /** Work on one element. A unit is about the reading of one character. */
  elementWork: 50_000_000,
  /** Cells that EXPLODE makes of one element. */
  explodedCells: 1_000_000,
  /** Rows in one reply. */
  pageRows: 100_000,
  /** Characters of rows in one reply, past which the rest is left to the next page. */
  pageLength: 6_000_000,
  /** Elements that a search may scan to find its starting set. Look-ups in an index do not count. */
  scanned: 5_000_000,
  /** Relationships followed, elements gathered from them, and rows exploded. */
  followed: 20_000_000,
  /** Estimated bytes that a search holds: half of an isolate's 128 MB. */
  memory: 64_000_000,
} as const;
